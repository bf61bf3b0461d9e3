"""A netlist as a Verilog-2005 module that people can read and linters accept.

Amaranth's own back end goes through Yosys. Its text changes with the Yosys version, names adders
by number, and trips width lints. This printer takes the same values and keeps their names.
"""

import re
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from firgen.hardware.expressions import ExpressionPrinter, constant, select
from firgen.hardware.netlist import Netlist, Section, by_enable

_INDENT = "    "
_LINE_LENGTH = 110


class Clocking(NamedTuple):
    clock: str
    reset: str
    is_in_reset: str


ACTIVE_HIGH = Clocking("clk", "rst", "rst")
AXI = Clocking("aclk", "aresetn", "!aresetn")


def print_module(net: Netlist, clocking: Clocking | None = None) -> str:
    body = _Body(net, clocking)
    blocks = [block for section in net.sections for block in body.blocks(section)]
    lines = [f"module {net.name} (", *_indented(_port_list(net, clocking)), ");"]
    for block in filter(None, [*blocks, body.sink()]):
        lines += ["", *_indented(block)]
    return "\n".join([*(part for line in lines for part in _wrapped(line)), "", "endmodule"])


class _Body:
    def __init__(self, net: Netlist, clocking: Clocking | None) -> None:
        self._net, self._clocking = net, clocking
        self._outputs = {port.name for port in net.outputs}
        self._expressions = ExpressionPrinter(net.unique)
        self._signals = list(net.inputs)

    def blocks(self, section: Section) -> Iterator[list[str]]:
        self._signals += section.registers
        lines = [f"{_declaration('reg', register)};" for register in section.registers]
        for signal, value in section.wires:
            text = self._text(signal, value)
            lines += self._helper_wires()
            is_port = signal.name in self._outputs
            lines.append(f"assign {signal.name} = {text};" if is_port else self._declare(signal, text))
        process = self._process(section)
        if lines or process:
            yield _comment(section.comment) + lines + self._helper_wires()
            yield process

    def sink(self) -> list[str]:
        """Name the bits that nothing reads, so that a linter needs no waiver for them."""
        unread = [text for signal in self._signals for text in self._unread(signal)]
        if not unread:
            return []
        return [
            "// No result depends on these bits.",
            f"wire {self._net.unique('unused_bits')} = &{{1'b0, {', '.join(unread)}}};",
        ]

    def _process(self, section: Section) -> list[str]:
        if not section.updates:
            return []
        assert self._clocking is not None
        resets = [f"{register.name} <= {constant(0, len(register))};" for register, _, _ in section.updates]
        loads = []
        for enable, updates in by_enable(section.updates):
            lines = [f"{register.name} <= {self._text(register, value)};" for register, value, _ in updates]
            if enable is not None:
                lines = _block(f"if ({self._expressions.text(enable, 1, owner='enable')})", lines)
            loads += lines
        branches = [*_block(f"if ({self._clocking.is_in_reset})", resets)[:-1], *_block("end else", loads)]
        return _block(f"always @(posedge {self._clocking.clock})", branches)

    def _unread(self, signal: Any) -> Iterator[str]:
        read = f"{self._expressions.read[signal.name]:0{len(signal)}b}"[::-1]
        return (select(signal, run.start(), run.end() - 1) for run in re.finditer("0+", read))

    def _text(self, signal: Any, value: Any) -> str:
        return self._expressions.text(value, len(signal), owner=signal.name)

    def _helper_wires(self) -> list[str]:
        lines = [self._declare(*wire) for wire in self._expressions.wires]
        self._expressions.wires.clear()
        return lines

    def _declare(self, signal: Any, text: str) -> str:
        self._signals.append(signal)
        return f"{_declaration('wire', signal)} = {text};"


def _declaration(kind: str, signal: Any) -> str:
    """Only ports are declared signed. Inside, every sign extension is written out."""
    is_signed = signal.shape().signed and kind.startswith(("input", "output"))
    width = f"[{len(signal) - 1}:0] " if len(signal) > 1 or is_signed else ""
    return f"{kind} {'signed ' if is_signed else ''}{width}{signal.name}"


def _port_list(net: Netlist, clocking: Clocking | None) -> list[str]:
    inputs = {port.name for port in net.inputs}
    declarations = [f"input  wire {name}" for name in (clocking[:2] if clocking else ())]
    declarations += [
        _declaration("input  wire" if port.name in inputs else "output wire", port) for port in net.ports
    ]
    return [f"{line}," for line in declarations[:-1]] + declarations[-1:]


def _comment(text: str) -> list[str]:
    return [f"// {line}" for line in textwrap.wrap(text, _LINE_LENGTH - len(_INDENT) - 3)]


def _wrapped(line: str) -> list[str]:
    if len(line) <= _LINE_LENGTH:
        return [line]
    margin = line[: len(line) - len(line.lstrip())] + _INDENT
    return textwrap.wrap(
        line, _LINE_LENGTH, subsequent_indent=margin, break_long_words=False, break_on_hyphens=False
    )


def _indented(lines: Iterable[str]) -> list[str]:
    return [_INDENT + line for line in lines]


def _block(head: str, lines: Iterable[str]) -> list[str]:
    return [f"{head} begin", *_indented(lines), "end"]
