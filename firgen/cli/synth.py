"""``firgen synth``."""

import shlex
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from firgen.cli import options
from firgen.cli.options import text_option
from firgen.cli.results import result_recorder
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

    record = result_recorder(folder)
    with waiting("Synthesising, and then placing" if place else "Synthesising"):
        result = firgen.synthesize(folder, target=target, place=place, time_limit=time_limit)
    counts = _counts(result)
    record("synthesis", " ".join(counts), result.passed)
    lines = [f"{'Passed' if result.passed else 'FAILED'}: {counts[0]}", *counts[1:]]
    if result.fpga is not None:
        record(result.fpga.target, str(result.fpga).partition(": ")[2], result.passed)
        lines.append(str(result.fpga))
    if not result.passed:
        lines.append("`firgen build` writes the Verilog again.")
    elif result.fpga is None:
        lines.append(f"Next, for an FPGA's cells: firgen synth {shlex.quote(str(folder))} --target ice40")
    document = {"passed": result.passed, **asdict(result)}
    finish(Status.DONE if result.passed else Status.NO, as_json, document, lines)


def _counts(result: "SynthResult") -> list[str]:
    found = f"Yosys finds {result.adders} adders and {result.register_bits} flip-flops"
    if result.passed:
        return [f"{found}, as designed, and no multiplier."]
    others = "".join(f", and {count} {kind}" for kind, count in result.other_cells.items())
    expected = f"{result.expected_adders} adders, {result.expected_register_bits} flip-flops"
    return [f"{found}{others}.", f"The design has {expected} and nothing else."]
