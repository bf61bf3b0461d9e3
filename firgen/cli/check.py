"""``firgen check``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from firgen.cli import options
from firgen.cli.options import given, text_option
from firgen.cli.summary import band_lines
from firgen.cli.terminal import Status, finish
from firgen.errors import InputError


def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A design.json, or one integer on each line.")],
    spec: Annotated[
        Path | None,
        typer.Argument(metavar="[SPEC.toml]", help="By default, the design's own.", show_default=False),
    ] = None,
    scale: Annotated[str | None, text_option("X", "By default the design's, or else any that works.")] = None,
    as_json: options.Json = False,
) -> None:
    """Prove or refute that a filter meets a specification at every frequency.

    \b
    Examples:
      firgen check out/design.json
      firgen check taps.txt channel.toml --scale 1024
    """
    import firgen
    from firgen.formats import design_file
    from firgen.formats.coefficient_file import parse_coefficients
    from firgen.formats.files import naming, read_text
    from firgen.formats.stored import MAX_MEGABYTES

    file = design_file.design_path(file)
    with naming(file):
        text = read_text(file, MAX_MEGABYTES)
        coefficients, own_scale, specification = (
            design_file.parse_filter(text)
            if design_file.is_design(text)
            else (parse_coefficients(text), None, None)
        )
    if spec is not None:
        specification = firgen.read_specification(spec)
    if specification is None:
        raise InputError(f"{file} holds no specification: give a SPEC.toml after it")
    fixed = given(scale=own_scale) | given(scale=scale)
    result = firgen.check(coefficients, specification, **fixed)
    if result.met:
        status, verdict = Status.DONE, f"Proved: the specification is met at scale {result.scale}."
    elif result.wrong_symmetry:
        status, verdict = Status.NO, "Refuted: the filter has the wrong symmetry, so its phase is 90° off."
    elif result.refuted:
        where = f"at scale {result.scale}" if fixed else f"at any scale. At {result.scale}"
        status, verdict = Status.NO, f"Refuted: the specification is not met {where}:"
    else:
        status, verdict = (
            Status.UNDECIDED,
            "Undecided: the response lies too close to a bound. Loosen it a little.",
        )
    lines = [verdict, *band_lines(specification, result.bands)]
    if result.negated_would_pass:
        lines.append("Only the negated filter would pass: change the sign of every coefficient.")
    finish(status, as_json, asdict(result), lines)
