"""Amaranth values as Verilog expressions in which every width is explicit.

A value is taken apart into its bits, as a netlist would hold it. Extension, truncation and shifts
then only move bits, and each operator is written at just the width that is read from it.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from amaranth.hdl import Const, Signal, _ast

# The low bits of these results depend only on the low bits of the operands.
_NARROWABLE = {"+", "-", "~", "&", "|", "^"}


@dataclass(eq=False)
class _Source:
    """A signal or an operator. Amaranth's own ``==`` builds a circuit, so values cannot be compared."""

    node: Any


class _Bit(NamedTuple):
    """Bit ``position`` of a source, or without a source the constant ``position``."""

    source: _Source | None
    position: int


class ExpressionPrinter:
    """``read`` collects the signal bits that were printed. ``wires`` are the helper wires that it
    needed: Verilog cannot select upper bits from an expression.
    """

    def __init__(self) -> None:
        self.read: set[tuple[str, int]] = set()
        self.wires: list[tuple[Any, str]] = []
        self._sources: dict[int, _Source] = {}

    def text(self, value: Any, width: int, *, owner: str) -> str:
        """``value`` cut or extended to ``width`` bits. Helper wires are named after ``owner``."""
        self._owner = owner
        return self._join(self._resized(value, width), outermost=True)

    def _resized(self, value: Any, width: int) -> list[_Bit]:
        bits = self._bits(value)
        filler = bits[-1] if bits and value.shape().signed else _Bit(None, 0)
        return bits[:width] + [filler] * (width - len(bits))

    def _bits(self, value: Any) -> list[_Bit]:
        if isinstance(value, Const):
            return [_Bit(None, value.value >> position & 1) for position in range(len(value))]
        if isinstance(value, _ast.Slice):
            return self._bits(value.value)[value.start : value.stop]
        if isinstance(value, _ast.Concat):
            return [bit for part in value.parts for bit in self._bits(part)]
        if isinstance(value, _ast.Operator) and value.operator in ("s", "u"):
            return self._bits(value.operands[0])
        if isinstance(value, Signal) or (isinstance(value, _ast.Operator) and value.operator in _NARROWABLE):
            source = self._sources.setdefault(id(value), _Source(value))
            return [_Bit(source, position) for position in range(len(value))]
        raise NotImplementedError(f"no Verilog is defined for {value!r}")

    def _join(self, bits: list[_Bit], *, outermost: bool = False) -> str:
        parts = list(self._parts(bits))[::-1]
        if len(parts) > 1:
            return "{" + ", ".join(parts) + "}"
        source = bits[0].source
        return parts[0] if outermost or source is None or isinstance(source.node, Signal) else f"({parts[0]})"

    def _parts(self, bits: list[_Bit]) -> Iterator[str]:
        """Selects, constants and replications, lowest first."""
        for source, group in itertools.groupby(bits, key=lambda bit: bit.source):
            positions = [bit.position for bit in group]
            if source is None:
                digits = "".join(map(str, reversed(positions)))
                yield f"{len(digits)}'b{digits.lstrip('0') or 0}"
            elif isinstance(source.node, Signal):
                yield from self._selects(source.node, positions)
            elif positions == list(range(len(positions))):
                yield self._operation(source.node, len(positions))
            else:
                wire = Signal(max(positions) + 1, name=f"{self._owner}_raw")
                self.wires.append((wire, self._operation(source.node, len(wire))))
                yield from self._selects(wire, positions)

    def _operation(self, operator: Any, width: int) -> str:
        operands = [self._join(self._resized(operand, width)) for operand in operator.operands]
        return (
            f" {operator.operator} ".join(operands)
            if len(operands) > 1
            else f"{operator.operator}{operands[0]}"
        )

    def _selects(self, signal: Any, positions: list[int]) -> Iterator[str]:
        self.read.update((signal.name, position) for position in positions)
        start = 0
        while start < len(positions):
            stop = start + 1
            repeats = start > 0 and positions[start] == positions[start - 1]
            while stop < len(positions) and positions[stop] == positions[stop - 1] + (not repeats):
                stop += 1
            text = select(signal, positions[start], positions[stop - 1])
            yield f"{{{stop - start}{{{text}}}}}" if repeats and stop - start > 1 else text
            start = stop


def select(signal: Any, low: int, high: int) -> str:
    if high - low + 1 == len(signal):
        return str(signal.name)
    return f"{signal.name}[{high}]" if low == high else f"{signal.name}[{high}:{low}]"
