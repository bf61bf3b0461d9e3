"""Text from the templates, and the Verilog file: a header that documents the filter, and its module."""

import functools
import textwrap
from importlib import resources
from typing import Any

import jinja2

from firgen.spec.numbers import show
from firgen.spec.specification import Specification


@functools.cache
def _environment() -> jinja2.Environment:
    folder = resources.files("firgen.hdl_templates")
    return jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: folder.joinpath(name).read_text(encoding="utf-8")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )


def render(template: str, **values: Any) -> str:
    """Only numbers and checked names may go into the text, so that nothing a user typed can escape."""
    return _environment().get_template(template).render(**values)


def render_file(circuit: Any, output: str, module: str) -> str:
    design, specification = circuit.design, circuit.design.specification
    rate = specification and specification.sample_rate
    return render(
        "filter.v.j2",
        circuit=circuit,
        design=design,
        hardware=circuit.hardware,
        bands=_band_lines(specification) if specification else [],
        unit=f"sample rate {show(rate)}" if rate else "1 is Nyquist",
        coefficients=textwrap.wrap(", ".join(map(str, design.coefficients)), 95, break_on_hyphens=False),
        output=output,
        module=module,
    )


def _band_lines(specification: Specification) -> list[str]:
    lines = [str(band) for band in specification.bands]
    if specification.max_gap_gain is not None:
        lines.append(f"elsewhere: gain at most {specification.max_gap_gain}")
    return [part for line in lines for part in textwrap.wrap(line, 95, subsequent_indent="  ")]
