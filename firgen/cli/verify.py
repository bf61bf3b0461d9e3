"""``firgen verify``."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from firgen.cli import options
from firgen.cli.options import text_option
from firgen.cli.results import result_recorder
from firgen.cli.terminal import Status, finish
from firgen.cli.waiting import waiting


def verify(
    folder: options.Folder,
    simulator: Annotated[
        str | None, text_option("icarus|verilator", "By default Icarus, if installed.")
    ] = None,
    waveform: Annotated[bool, typer.Option("--waveform", help="Leave a waveform in DIR.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="For the random part of the input.")] = 0,
    input_file: Annotated[
        Path | None, typer.Option("--input", metavar="FILE", help="Your own samples, as integers in text.")
    ] = None,
    formal: Annotated[
        bool, typer.Option("--formal", help="Also prove it for all inputs, with Yosys.")
    ] = False,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For the proof; 0 for none.")] = 300,
    as_json: options.Json = False,
) -> None:
    """Simulate the Verilog, as it is on disk, bit for bit against the golden model.

    \b
    Examples:
      firgen verify out --simulator verilator
      firgen verify out --input capture.csv
      firgen verify out --formal
    """
    import firgen
    from firgen.formats.sample_file import read_samples

    samples = read_samples(input_file, firgen.load(folder).hardware.channels) if input_file else None
    record = result_recorder(folder)
    with waiting("Simulating, and then proving" if formal else "Simulating"):
        result = firgen.verify(
            folder,
            simulator=simulator,
            waveform=waveform,
            seed=seed,
            samples=samples,
            formal=formal,
            time_limit=time_limit,
        )
    label = "your samples" if input_file else "simulation"
    if result.passed:
        matched = f"{result.samples} samples match the golden model in {result.simulator}."
        record(label, matched, True)
        lines = [f"Passed: {matched}"]
    else:
        record(label, f"In {result.simulator}: {result.mismatch}", False)
        lines = [f"FAILED in {result.simulator}: {result.mismatch}"]
    if result.proved:
        record("formal proof", "The Verilog equals the convolution for all inputs.", True)
        lines.append("Proved: it equals the convolution for all inputs.")
    if result.waveform:
        lines.append(f"Waveform: {result.waveform}")
    elif not result.passed:
        lines.append("Add --waveform to look at it. `firgen build` writes the Verilog again.")
    if result.passed:
        lines.append(f"Next: firgen synth {shlex.quote(str(folder))}")
    document = {**asdict(result), "waveform": result.waveform and str(result.waveform)}
    finish(Status.DONE if result.passed else Status.NO, as_json, document, lines)
