"""An Amaranth component as a Verilog-2005 module that people can read and linters accept.

Amaranth's own back end goes through Yosys. Its text changes with the Yosys version, names adders
by number, and trips width lints. This printer takes the same statements and keeps their names.
It covers what firgen's components use: one flat module, the ``comb`` and ``sync`` domains, ``If``.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Fragment, _ast
from amaranth.lib import wiring

from firgen.hardware.expressions import ExpressionPrinter, select

_INDENT = "    "


@dataclass(frozen=True)
class PrintedModule:
    text: str
    register_bits: int


def print_module(component: Any, name: str) -> PrintedModule:
    fragment = Fragment.get(component, platform=None)
    if fragment.subfragments or not fragment.statements.keys() <= {"comb", "sync"}:
        raise NotImplementedError("only one flat module in the sync domain can be printed")
    ports = {value.name: (value, member.flow) for _, member, value in component.signature.flatten(component)}
    registers = {signal.name: signal for signal in _assigned(fragment.statements["sync"])}
    body = _Body(ports)
    wires = [line for statement in fragment.statements["comb"] for line in body.wire(statement)]
    outputs = [line for line in wires if line.startswith("assign")]
    updates = list(body.updates(fragment.statements["sync"]))
    resets = [
        f"{key} <= {len(signal)}'d{signal.init % (1 << len(signal))};" for key, signal in registers.items()
    ]
    sections = [
        [f"{_declaration('reg', signal)};" for key, signal in registers.items() if key not in ports],
        [line for line in wires if line not in outputs],
        body.sink([*registers.values(), *body.wires]),
        _block("always @(posedge clk)", _if_else("rst", resets, updates)),
        outputs,
    ]
    lines = [f"module {name} (", *_indented(_port_list(ports, registers)), ");"]
    for section in filter(None, sections):
        lines += ["", *_indented(section)]
    return PrintedModule("\n".join([*lines, "", "endmodule"]), sum(map(len, registers.values())))


class _Body:
    def __init__(self, ports: dict[str, Any]) -> None:
        self._ports = ports
        self._expressions = ExpressionPrinter()
        self.wires: list[Any] = []

    def wire(self, statement: Any) -> Iterator[str]:
        """Wires are declared where they are driven, so a component must drive each before it is read."""
        text = self._value(statement)
        while self._expressions.wires:
            yield self._declare(*self._expressions.wires.pop(0))
        is_port = statement.lhs.name in self._ports
        yield f"assign {statement.lhs.name} = {text};" if is_port else self._declare(statement.lhs, text)

    def updates(self, statements: Iterable[Any]) -> Iterator[str]:
        for statement in statements:
            if isinstance(statement, _ast.Assign):
                yield f"{statement.lhs.name} <= {self._value(statement)};"
            else:
                ((patterns, inner, _),) = statement.cases
                assert patterns == ("1",), "only a plain If can be printed"
                condition = self._expressions.text(statement.test, 1, owner="condition")
                yield from _block(f"if ({condition})", self.updates(inner))
        assert not self._expressions.wires, "upper bits of an operator need a wire in the comb domain"

    def sink(self, signals: list[Any]) -> list[str]:
        """Name the bits that nothing reads, so that a linter needs no waiver for them."""
        unread = [
            text for signal in signals if signal.name not in self._ports for text in self._unread(signal)
        ]
        if not unread:
            return []
        return [
            "// These bits are zero, or lie above the width of every result that they feed.",
            f"wire unused_bits = &{{1'b0, {', '.join(unread)}}};",
        ]

    def _unread(self, signal: Any) -> Iterator[str]:
        read = self._expressions.read
        for is_read, run in itertools.groupby(range(len(signal)), key=lambda bit: (signal.name, bit) in read):
            bits = list(run)
            if not is_read:
                yield select(signal, bits[0], bits[-1])

    def _value(self, statement: Any) -> str:
        return self._expressions.text(statement.rhs, len(statement.lhs), owner=statement.lhs.name)

    def _declare(self, signal: Any, text: str) -> str:
        self.wires.append(signal)
        return f"{_declaration('wire', signal)} = {text};"


def _assigned(statements: Iterable[Any]) -> Iterator[Any]:
    for statement in statements:
        if isinstance(statement, _ast.Assign):
            yield statement.lhs
        else:
            for _, inner, _ in statement.cases:
                yield from _assigned(inner)


def _declaration(kind: str, signal: Any) -> str:
    """Only ports are declared signed. Inside, every sign extension is written out."""
    is_signed = signal.shape().signed and kind.startswith(("input", "output"))
    width = f"[{len(signal) - 1}:0] " if len(signal) > 1 else ""
    return f"{kind} {'signed ' if is_signed else ''}{width}{signal.name}"


def _port_list(ports: dict[str, Any], registers: dict[str, Any]) -> list[str]:
    declarations = ["input  wire clk", "input  wire rst"]
    for name, (signal, flow) in ports.items():
        kind = "input  wire" if flow == wiring.In else "output reg " if name in registers else "output wire"
        declarations.append(_declaration(kind, signal))
    return [f"{line}," for line in declarations[:-1]] + declarations[-1:]


def _indented(lines: Iterable[str]) -> list[str]:
    return [_INDENT + line for line in lines]


def _block(head: str, lines: Iterable[str]) -> list[str]:
    return [f"{head} begin", *_indented(lines), "end"]


def _if_else(condition: str, then: list[str], otherwise: list[str]) -> list[str]:
    return [*_block(f"if ({condition})", then)[:-1], *_block("end else", otherwise)]
