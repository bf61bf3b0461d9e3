"""``firgen build``."""

import time
from pathlib import Path
from typing import Annotated

import typer

from firgen.cli import options
from firgen.cli.options import given, text_option
from firgen.cli.summary import output_folder, save_and_finish
from firgen.errors import InputError, Interrupted


@options.with_hardware_flags
def build(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A design.json, or one integer on each line.")],
    output: options.Output = None,
    scale: Annotated[
        str | None, text_option("X", "By default the power of two nearest the peak gain.")
    ] = None,
    max_depth: Annotated[
        str | None, text_option("N", "Most adders in series in the multiplier block.")
    ] = None,
    hardware_flags: options.HardwareFlags = None,
    name: options.Name = None,
    time_limit: options.TimeLimit = 60,
    as_json: options.Json = False,
) -> None:
    """Write the Verilog for a stored design, or for coefficients of your own.

    \b
    Examples:
      firgen build out/design.json --input-width 12 -o narrow
      firgen build taps.txt -o out
    """
    from firgen.formats import design_file
    from firgen.formats.coefficient_file import parse_coefficients
    from firgen.formats.files import naming, read_text
    from firgen.formats.stored import MAX_MEGABYTES
    from firgen.hardware.circuit import Circuit
    from firgen.hardware.names import name_from

    file = design_file.design_path(file)
    started = time.perf_counter()
    with naming(file):
        text = read_text(file, MAX_MEGABYTES)
        stored = design_file.parse_circuit(text) if design_file.is_design(text) else None
        coefficients = () if stored else parse_coefficients(text)
    own = (stored.name, dict(stored.hardware)) if stored else (name_from(file.stem), {})
    name, hardware = options.name_and_hardware(*own, name, hardware_flags)
    folder, interrupted = output_folder(output, name), False
    if stored:
        if scale is not None or max_depth is not None:
            raise InputError("--scale and --max-depth are for bare coefficients: a design.json has its own")
        found = stored.design
    else:
        from firgen.adders import block
        from firgen.optimize.given import from_coefficients

        block.prepare()
        started = time.perf_counter()
        try:
            found = from_coefficients(
                coefficients, time_limit=time_limit, **given(scale=scale, max_depth=max_depth)
            )
        except Interrupted as interruption:
            found, interrupted = interruption.design, True
    seconds = time.perf_counter() - started
    save_and_finish(
        Circuit(found, name=name, **dict(hardware)), folder, seconds, interrupted=interrupted, as_json=as_json
    )
