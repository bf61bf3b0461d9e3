"""Results in words, and the last steps that ``design`` and ``build`` share."""

import math
import shlex
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from firgen.cli.terminal import Status, finish

if TYPE_CHECKING:
    from firgen.hardware.circuit import Circuit
    from firgen.response.certify import BandResult
    from firgen.spec.specification import Specification

_MOST_COEFFICIENT_LINES = 4


def output_folder(output: Path | None, name: str) -> Path:
    from firgen.formats.files import check_folder

    folder = output or Path("build") / name
    check_folder(folder)
    return folder


def save_and_finish(
    circuit: "Circuit",
    folder: Path,
    seconds: float,
    *,
    interrupted: bool,
    as_json: bool,
    afterwards: Callable[[], None] = lambda: None,
) -> NoReturn:
    from firgen.formats.design_file import FILE_NAME, save, to_document

    save(circuit, folder)
    afterwards()
    lines = (
        []
        if as_json
        else [
            *_describe(circuit, seconds),
            f"Wrote {folder / FILE_NAME} and {folder / circuit.name}.v",
            f"Next: firgen verify {shlex.quote(str(folder))}",
        ]
    )
    document = {**to_document(circuit), "seconds": round(seconds, 4)}
    finish(Status.INTERRUPTED if interrupted else Status.DONE, as_json, document, lines)


def band_lines(specification: "Specification", results: Sequence["BandResult"]) -> Iterator[str]:
    for number, (band, result) in enumerate(zip(specification.all_bands, results, strict=True), 1):
        yield _field(f"band {number}" if number <= len(specification.bands) else "gap", str(band))
        verdict = "met" if result.met else "NOT MET"
        worst = f"margin {result.margin:.3g} at {result.worst_frequency:.6g}"
        yield _field("", f"{verdict}, {worst}; {_achieved(result)}")


def _achieved(result: "BandResult") -> str:
    small, large = sorted([abs(result.least), abs(result.greatest)])
    if result.least * result.greatest > 0 and small < large < 2 * small:
        return f"spans {20 * math.log10(large / small):.4g} dB"
    return f"peak {20 * math.log10(large):.2f} dB" if large > 1e-12 else "gain 0"


def _field(label: str, text: str) -> str:
    return f"  {label:<14}{text}"


def _describe(circuit: "Circuit", seconds: float) -> Iterator[str]:
    from firgen.design import check

    design, adders = circuit.design, circuit.design.adders
    verdict = (
        "proved optimal"
        if design.status == "optimal"
        else f"not proved optimal (at least {design.lower_bound})"
    )
    yield f"{circuit.name}: {adders.total} adders, {verdict}, in {seconds:.2f} s"
    yield _field("proof covers" if design.status == "optimal" else "bound covers", str(design.scope))
    yield _field(
        "adders", f"{adders.block} in the block, at depth {design.depth}, and {adders.structural} structural"
    )
    if design.pipeline is not None:
        total = adders.total + (design.pipeline_registers or 0)
        proof = (
            "proved least"
            if design.pipeline.lower_bound == total
            else f"at least {design.pipeline.lower_bound}"
        )
        stages = f"{design.pipeline.stages} stages need {design.pipeline_registers} more registers"
        yield _field("pipelined", f"{stages}: {total} with the adders, {proof}")
    yield _field("size", f"{len(design.coefficients)} taps of {design.bits} bits, scale {design.scale}")
    taps = textwrap.wrap(
        " ".join(map(str, design.coefficients)), 80, max_lines=_MOST_COEFFICIENT_LINES, placeholder=" ..."
    )
    yield from (_field("" if index else "coefficients", line) for index, line in enumerate(taps))
    if design.specification is not None and design.specification.can_be_checked:
        yield from band_lines(design.specification, check(design, design.specification).bands)
    if design.peak_gain is not None:
        gain, frequency = design.peak_gain
        yield _field("peak gain", f"{gain:.6g} ({20 * math.log10(gain):+.3f} dB) at {frequency:.6g}")
    yield from _hardware_lines(circuit)


def _hardware_lines(circuit: "Circuit") -> Iterator[str]:
    from firgen.hardware.output import OutputFormat, describe

    hardware, adders, output = (
        circuit.hardware,
        circuit.adders,
        OutputFormat.of(circuit.design, circuit.hardware),
    )
    widths = f"{circuit.input_width} bits in, {circuit.output_width} out"
    yield _field(
        "hardware", f"{widths}, latency {circuit.latency} cycles, {circuit.register_bits} flip-flops"
    )
    if adders != (circuit.design.adders.total, 0, 0, adders.total):
        others = f"{adders.rounding} for rounding, {adders.control} in counters"
        yield _field("", f"{adders.filter} adders in the filter, {others}")
    if output.shift or output.can_overflow:
        yield _field("output", describe(output, hardware))
    if output.span.low == output.span.high or output.width + output.shift <= 0:
        yield _field("", "No input gets through: change output_shift.")
    elif output.can_overflow and not hardware.input_signed and hardware.output_shift is None:
        yield _field(
            "", f"The output is signed, so large inputs overflow it: try output_shift {output.shift + 1}."
        )
