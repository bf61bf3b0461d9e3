"""``firgen synth``."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from firgen.cli import options
from firgen.cli.options import text_option
from firgen.cli.terminal import Status, finish
from firgen.cli.waiting import waiting

if TYPE_CHECKING:
    from firgen.tools.synth import SynthResult


def synth(
    folder: options.Folder,
    target: Annotated[
        str | None, text_option("ice40|ecp5|xc7", "Also count this FPGA family's cells.")
    ] = None,
    place: Annotated[bool, typer.Option("--place", help="Also find the clock rate, with nextpnr.")] = False,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For nextpnr; 0 for none.")] = 600,
    as_json: options.Json = False,
) -> None:
    """Have Yosys count adders and registers, and fail if they are not the design's.

    \b
    Examples:
      firgen synth out
      firgen synth out --target ice40 --place
    """
    import firgen

    with waiting("Synthesising, and then placing" if place else "Synthesising"):
        result = firgen.synthesize(folder, target=target, place=place, time_limit=time_limit)
    lines = list(_describe(result))
    finish(
        Status.DONE if result.passed else Status.NO,
        as_json,
        {"passed": result.passed, **asdict(result)},
        lines,
    )


def _describe(result: "SynthResult") -> Iterator[str]:
    found = f"Yosys finds {result.adders} adders and {result.register_bits} flip-flops"
    if result.passed:
        yield f"Passed: {found}, as designed, and no multiplier."
    else:
        others = "".join(f", and {count} {kind}" for kind, count in result.other_cells.items())
        yield f"FAILED: {found}{others}."
        yield (
            f"The design has {result.expected_adders} adders, {result.expected_register_bits} flip-flops "
            "and nothing else. `firgen build` writes its Verilog again."
        )
    if result.fpga is not None:
        yield str(result.fpga)
