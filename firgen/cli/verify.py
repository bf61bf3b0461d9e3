"""``firgen verify``."""

import shlex
from dataclasses import asdict
from typing import Annotated

import typer

from firgen.cli import options
from firgen.cli.options import text_option
from firgen.cli.terminal import Status, finish


def verify(
    folder: options.Folder,
    simulator: Annotated[
        str | None, text_option("icarus|verilator", "By default Icarus, if installed.")
    ] = None,
    waveform: Annotated[bool, typer.Option("--waveform", help="Leave a waveform in DIR.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="For the random part of the input.")] = 0,
    as_json: options.Json = False,
) -> None:
    """Simulate the Verilog, as it is on disk, bit for bit against the golden model.

    \b
    Example:
      firgen verify out --simulator verilator
    """
    import firgen

    result = firgen.verify(folder, simulator=simulator, waveform=waveform, seed=seed)
    if result.passed:
        lines = [f"Passed: {result.samples} samples match the golden model in {result.simulator}."]
    else:
        lines = [f"FAILED in {result.simulator}: {result.mismatch}"]
    if result.waveform:
        lines.append(f"Waveform: {result.waveform}")
    elif not result.passed:
        lines.append("Add --waveform to look at it. `firgen build` writes the Verilog again.")
    if result.passed:
        lines.append(f"Next: firgen synth {shlex.quote(str(folder))}")
    document = {**asdict(result), "waveform": result.waveform and str(result.waveform)}
    finish(Status.DONE if result.passed else Status.NO, as_json, document, lines)
