"""The Verilog file: a header that documents the filter, and its module."""

import textwrap
from importlib import resources
from typing import Any

import jinja2

from firgen.spec.numbers import show
from firgen.spec.specification import Specification


def render_file(circuit: Any, module: str) -> str:
    """Only numbers and the checked name go into the text, so nothing a user typed can escape a comment."""
    design, specification = circuit.design, circuit.design.specification
    source = resources.files("firgen.hdl_templates").joinpath("filter.v.j2").read_text(encoding="utf-8")
    template = jinja2.Template(
        source, trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    rate = specification and specification.sample_rate
    text: str = template.render(
        circuit=circuit,
        design=design,
        bands=_band_lines(specification) if specification else [],
        unit=f"sample rate {show(rate)}" if rate else "1 is Nyquist",
        coefficients=textwrap.wrap(", ".join(map(str, design.coefficients)), 95, break_on_hyphens=False),
        module=module,
    )
    return text


def _band_lines(specification: Specification) -> list[str]:
    lines = [str(band) for band in specification.bands]
    if specification.max_gap_gain is not None:
        lines.append(f"elsewhere: gain at most {specification.max_gap_gain}")
    return [part for line in lines for part in textwrap.wrap(line, 95, subsequent_indent="  ")]
