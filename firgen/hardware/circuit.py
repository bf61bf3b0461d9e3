"""A design with its hardware options."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from firgen.design import Design
from firgen.errors import InputError
from firgen.hardware.names import checked_name
from firgen.hardware.options import Hardware
from firgen.hardware.printer import PrintedModule, print_module
from firgen.hardware.transposed import LATENCY, TransposedFilter, output_span
from firgen.hardware.verilog import render_file


@dataclass(frozen=True, init=False)
class Circuit:
    """A design, a module name and hardware options: all that fixes the Verilog.

    Parameters
    ----------
    design : Design
    name : str
        The Verilog module's name.
    input_width : int
        Bits of a two's complement input sample, from 2 to 64. 16 by default.

    Examples
    --------
    >>> import firgen
    >>> circuit = Circuit(firgen.from_coefficients([7, 23, 7]), input_width=12)
    >>> circuit.output_width, circuit.latency
    (18, 2)
    """

    design: Design
    name: str
    hardware: Hardware

    def __init__(self, design: Design, *, name: str = "fir", **options: Any) -> None:
        if not isinstance(design, Design):
            raise InputError(f"design must be a Design, not {design!r}")
        object.__setattr__(self, "design", design)
        object.__setattr__(self, "name", checked_name(name))
        object.__setattr__(self, "hardware", Hardware(**options))

    @property
    def input_width(self) -> int:
        return self.hardware.input_width

    @property
    def output_width(self) -> int:
        return int(output_span(self.design, self.hardware).shape().width)

    @property
    def latency(self) -> int:
        """Clock cycles from ``in_valid`` to the ``out_valid`` of the same sample."""
        return LATENCY

    @property
    def register_bits(self) -> int:
        return self._module.register_bits

    def create(self) -> TransposedFilter:
        """A new Amaranth component, with ``in_valid``, ``in_data``, ``out_valid`` and ``out_data``."""
        return TransposedFilter(self.design, self.hardware)

    def verilog(self) -> str:
        """One self-contained Verilog-2005 file. Equal circuits give equal text."""
        return render_file(self, self._module.text)

    @cached_property
    def _module(self) -> PrintedModule:
        return print_module(self.create(), self.name)
