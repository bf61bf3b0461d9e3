"""Amaranth values as Verilog expressions in which every width is explicit.

A value is taken apart into its bits, as a netlist would hold it. Extension, truncation, shifts and
complements then only move or mark bits, and each operator is written at just the width that is read.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from amaranth.hdl import Const, Signal, _ast

# The low bits of these results depend only on the low bits of the operands.
_NARROWABLE = {"+", "-", "&", "|"}
_REDUCTIONS = {"r|": "|", "r&": "&"}


@dataclass(eq=False)
class _Source:
    """A signal or an operator. Amaranth's own ``==`` builds a circuit, so values cannot be compared."""

    node: Any


class _Bit(NamedTuple):
    """Bit ``position`` of a source, or without a source the constant ``position``."""

    source: _Source | None
    position: int
    inverted: bool = False

    def complement(self) -> "_Bit":
        if self.source is None:
            return _Bit(None, 1 - self.position)
        return _Bit(self.source, self.position, not self.inverted)


class ExpressionPrinter:
    """``read`` has a mask of the printed bits of each signal. ``wires`` are the helper wires that it
    needed: Verilog cannot select upper bits from an expression.
    """

    def __init__(self, unique: Callable[[str], str]) -> None:
        self.read: dict[str, int] = defaultdict(int)
        self.wires: list[tuple[Any, str]] = []
        self._unique = unique
        self._sources: dict[int, _Source] = {}

    def text(self, value: Any, width: int, *, owner: str) -> str:
        """``value`` cut or extended to ``width`` bits. Helper wires are named after ``owner``."""
        self._owner = owner
        return self._join(self._resized(value, width), outermost=True)

    def _resized(self, value: Any, width: int) -> list[_Bit]:
        bits = self._bits(value)
        filler = bits[-1] if bits and value.shape().signed else _Bit(None, 0)
        return bits[:width] + [filler] * (width - len(bits))

    def _bits(self, value: Any, part: slice = slice(None)) -> list[_Bit]:
        if isinstance(value, Const):
            return [_Bit(None, value.value >> position & 1) for position in range(len(value))[part]]
        if isinstance(value, _ast.Slice):
            return self._bits(value.value, slice(value.start, value.stop))[part]
        if isinstance(value, _ast.Concat):
            return [bit for each in value.parts for bit in self._bits(each)][part]
        if isinstance(value, _ast.Operator) and value.operator in ("s", "u", "~"):
            bits = self._bits(value.operands[0], part)
            return [bit.complement() for bit in bits] if value.operator == "~" else bits
        if isinstance(value, _ast.Operator) and value.operator in _REDUCTIONS and len(value.operands[0]) == 1:
            return self._bits(value.operands[0], part)
        source = self._sources.setdefault(id(value), _Source(value))
        return [_Bit(source, position) for position in range(len(value))[part]]

    def _join(self, bits: list[_Bit], *, outermost: bool = False) -> str:
        parts = list(self._parts(bits))[::-1]
        if len(parts) > 1:
            return "{" + ", ".join(text for text, _ in parts) + "}"
        text, is_compound = parts[0]
        return f"({text})" if is_compound and not outermost else text

    def _parts(self, bits: list[_Bit]) -> Iterator[tuple[str, bool]]:
        """Selects, constants, replications and operations, lowest first. The last need brackets."""
        for (source, inverted), group in itertools.groupby(bits, lambda bit: (bit.source, bit.inverted)):
            positions, tilde = [bit.position for bit in group], "~" * inverted
            if source is None:
                yield constant(int("".join(map(str, reversed(positions))), 2), len(positions)), False
                continue
            node = source.node
            if not isinstance(node, Signal):
                if positions == list(range(len(positions))):
                    text = self._operation(node, len(positions))
                    yield (f"~({text})", False) if inverted else (text, True)
                    continue
                text = self._operation(node, max(positions) + 1)
                node = Signal(max(positions) + 1, name=self._unique(f"{self._owner}_raw"))
                self.wires.append((node, text))
            yield from ((tilde + text, False) for text in self._selects(node, positions))

    def _operation(self, node: Any, width: int) -> str:
        if isinstance(node, _ast.SwitchValue):
            (_, otherwise), (_, then) = node.cases
            test = self._operand(node.test, 1)
            return f"{test} ? {self._operand(then, width)} : {self._operand(otherwise, width)}"
        if node.operator in _REDUCTIONS:
            return _REDUCTIONS[node.operator] + self._operand(node.operands[0], len(node.operands[0]))
        if node.operator == "==":
            width = max(map(len, node.operands))
        elif node.operator not in _NARROWABLE:
            raise NotImplementedError(f"no Verilog is defined for {node!r}")
        operands = [self._operand(operand, width) for operand in node.operands]
        return f" {node.operator} ".join(operands) if len(operands) > 1 else f"-({operands[0]})"

    def _operand(self, value: Any, width: int) -> str:
        return self._join(self._resized(value, width))

    def _selects(self, signal: Any, positions: list[int]) -> Iterator[str]:
        start = 0
        while start < len(positions):
            stop = start + 1
            repeats = positions[start] in positions[max(start - 1, 0) : start] + positions[stop : stop + 1]
            while stop < len(positions) and positions[stop] == positions[stop - 1] + (not repeats):
                stop += 1
            low, high = positions[start], positions[stop - 1]
            self.read[signal.name] |= (2 << high) - (1 << low)
            text = select(signal, low, high)
            yield f"{{{stop - start}{{{text}}}}}" if repeats and stop - start > 1 else text
            start = stop


def constant(value: int, width: int) -> str:
    if value <= 1:
        return f"{width}'b{value}"
    return f"{width}'d{value}" if value < 1024 else f"{width}'h{value:x}"


def select(signal: Any, low: int, high: int) -> str:
    if high - low + 1 == len(signal):
        return str(signal.name)
    return f"{signal.name}[{high}]" if low == high else f"{signal.name}[{high}:{low}]"
