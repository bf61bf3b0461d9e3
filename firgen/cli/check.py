"""``firgen check``."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from firgen.cli import given_filter, options
from firgen.cli.given_filter import GivenFilter, hints_from, read_given
from firgen.cli.options import text_option
from firgen.cli.summary import band_lines
from firgen.cli.terminal import Status, finish
from firgen.cli.waiting import waiting
from firgen.errors import InputError

if TYPE_CHECKING:
    from firgen.response.check import CheckResult
    from firgen.spec.specification import Specification


def check(
    file: given_filter.File = None,
    spec: Annotated[
        Path | None,
        typer.Argument(metavar="[SPEC.toml]", help="By default, the design's own.", show_default=False),
    ] = None,
    coefficients: given_filter.Typed = None,
    scale: Annotated[
        str | None, text_option("X", "Divides the file's values. By default the design's, or any that works.")
    ] = None,
    bits: given_filter.Bits = None,
    width: given_filter.Width = None,
    unsigned: given_filter.Unsigned = None,
    radix: given_filter.Radix = None,
    column: given_filter.Column = None,
    row: given_filter.Row = None,
    as_json: options.Json = False,
) -> None:
    """Prove or refute that a filter meets a specification at every frequency.

    FILE is any that build reads. Real values are checked as build would round them.

    \b
    Examples:
      firgen check out/design.json
      firgen check taps.coe channel.toml --scale 1024
    """
    import firgen
    from firgen.design import checked_scale
    from firgen.formats import design_file
    from firgen.formats.files import naming

    if coefficients is not None and spec is None:
        file, spec = None, file
    file = file and design_file.design_path(file)
    source = read_given(file, coefficients, hints_from(width, unsigned, radix, column, row), bits)
    fixed, specification = None if scale is None else checked_scale(scale), None
    if isinstance(source, str):
        with naming(file or ""):
            taps, own_scale, specification = design_file.parse_filter(source)
        source, fixed = GivenFilter(taps, taps, own_scale), fixed or own_scale
    if spec is not None:
        specification = firgen.read_specification(spec)
    if specification is None:
        raise InputError(f"{file or '--coefficients'} holds no specification: give a SPEC.toml after it")
    unit = source.scale if source.is_real and source.scale else 1
    with waiting("Checking the bands"):
        result = firgen.check(source.taps, specification, scale=fixed and fixed * unit)
    status, verdict = _verdict(result, is_fixed=fixed is not None)
    lines = [verdict, *band_lines(specification, result.bands)]
    if result.magnitude_only and not result.wrong_symmetry:
        lines.append("The filter's phase is not linear, so the bands were taken to bound its magnitude.")
    if result.negated_would_pass:
        lines.append("Only the negated filter would pass: change the sign of every coefficient.")
    if source.is_rounded:
        with waiting("Checking finer taps"):
            lines.append(_rounding_note(source, specification, fixed, is_met=result.met))
    finish(status, as_json, asdict(result), lines)


def _verdict(result: "CheckResult", *, is_fixed: bool) -> tuple[Status, str]:
    if result.met:
        return Status.DONE, f"Proved: the specification is met at scale {result.scale}."
    if result.wrong_symmetry and result.magnitude_only:
        return Status.NO, "Refuted: the specification asks for linear phase, and the filter has no symmetry."
    if result.wrong_symmetry:
        return Status.NO, "Refuted: the filter has the wrong symmetry, so its phase is 90° off."
    if result.refuted:
        where = f"at scale {result.scale}" if is_fixed else f"at any scale. At {result.scale}"
        return Status.NO, f"Refuted: the specification is not met {where}:"
    return Status.UNDECIDED, "Undecided: the response lies too close to a bound. Loosen it a little."


def _rounding_note(
    source: GivenFilter, specification: "Specification", scale: float | None, *, is_met: bool
) -> str:
    from firgen.design import MAX_GIVEN_BITS, check, magnitude_bits
    from firgen.response.quantize import quantize

    note = f"This is the filter rounded to {magnitude_bits(source.taps)} bits at scale {source.scale}."
    finest = quantize(source.values, MAX_GIVEN_BITS)
    if not is_met and check(finest.taps, specification, scale=scale and scale * finest.scale):
        return f"{note} With {MAX_GIVEN_BITS} bits it passes: raise --bits."
    return note
