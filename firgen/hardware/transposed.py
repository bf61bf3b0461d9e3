"""The transposed form: products of the newest sample, added along a chain of registers."""

import bisect
import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from amaranth.hdl import Cat, Const, Mux, Value

from firgen.design import Design
from firgen.hardware.arithmetic import Span, Term, add, negate, term_of, top_bit
from firgen.hardware.block import products
from firgen.hardware.control import Count, Stage, count_phases
from firgen.hardware.network import signed_name
from firgen.hardware.options import Hardware

_CHAIN = (
    "The chain. sum_i is the share of taps i and up, without low bits that are always zero. minus_ marks "
    "its negative."
)


def transposed_sum(
    stage: Stage, x: Term, phase: Count | None, design: Design, hardware: Hardware
) -> tuple[Term, Stage]:
    """The full-precision result, in a register, and the stage that sees it."""
    stage.net.begin("The multiplier block. Each adder is named for the multiple of x that it makes.")
    levels = design.pipeline.schedule if design.pipeline else None
    multiples, last = products(
        stage, x, design.graph, set(design.coefficients), pipeline=hardware.pipeline, levels=levels
    )
    terms = {tap: multiples[value] for tap, value in enumerate(design.coefficients) if value}
    if phase is not None:
        stage.net.begin("Each sample's phase goes along with it.")
        while stage is not last:
            phase, stage = phase.carried(stage), stage.next
        stage.net.begin(f"{_CHAIN} Each phase has a chain of its own.")
        total = _interpolated(stage, terms, phase, hardware.channels)
    elif hardware.decimate > 1:
        stage.net.begin("The samples since the last one whose result was kept.")
        phase = count_phases(last, hardware.decimate, hardware.channels)
        stage.net.begin(f"{_CHAIN} One register serves up to {hardware.decimate} taps, each in its phase.")
        total, stage = _Chain(last, terms, hardware.channels, phase).total(), last.only(phase.equals(0))
    else:
        stage.net.begin(_CHAIN)
        total, stage = _Chain(last, terms, hardware.channels).total(), last
    return stage.store("sum_0", total), stage.next


def _interpolated(stage: Stage, terms: Mapping[int, Term], phase: Count, channels: int) -> Term:
    by_phase: dict[int, dict[int, Term]] = {}
    for tap, term in terms.items():
        by_phase.setdefault(tap % phase.period, {})[tap // phase.period] = term
    totals = {}
    for number, own in sorted(by_phase.items()):
        own_stage = stage.only(phase.equals(number)) if max(own) else stage
        total = _Chain(own_stage, own, channels, prefix=f"phase_{number}_").total()
        totals[number] = replace(total, value=stage.net.wire(f"phase_{number}_sum_0", total.value))
    span, shift = Span.around(each.span for each in totals.values()), min(t.shift for t in totals.values())
    stop = top_bit(span, 1, shift)
    choices = {number: total.bits(shift, stop) for number, total in totals.items()}
    return term_of(phase.choose(choices, stop - shift), span, shift, 1)


@dataclass(frozen=True)
class _Link:
    """A register of the chain. It takes over from the one before at tap ``start``, and adds ``taps``."""

    start: int
    taps: tuple[int, ...]

    @property
    def accumulates(self) -> bool:
        return any(tap != self.start for tap in self.taps)


def _links(taps: list[int], factor: int) -> Iterator[_Link]:
    """From the last tap to tap 0. A register is loaded again after ``factor`` samples, so the next
    one must start within that many taps. Starting on a tap that is not zero saves a multiplexer.
    """
    start = taps[-1]
    while start > 0:
        reach, end = max(start - factor, 0), bisect.bisect_right(taps, start)
        first = bisect.bisect_left(taps, reach)
        following = taps[first] if reach and taps[first] < start else reach
        yield _Link(start, tuple(taps[bisect.bisect_right(taps, following) : end]))
        start = following
    yield _Link(0, (0,) if taps[0] == 0 else ())


class _Chain:
    """With a ``phase``, only the sums that end in phase 0 are made."""

    def __init__(
        self,
        stage: Stage,
        terms: Mapping[int, Term],
        channels: int,
        phase: Count | None = None,
        prefix: str = "",
    ) -> None:
        self._stage, self._net, self._terms = stage, stage.net, dict(terms)
        self._channels, self._phase, self._prefix = channels, phase, prefix
        self._links = list(_links(sorted(terms), phase.period if phase else 1))

    def total(self) -> Term:
        """The sum of all taps, with a positive sign and not yet in a register."""
        self._secure_positive_sign()
        total: Term | None = None
        for index, link in enumerate(self._links):
            if link.accumulates:
                total = self._accumulate(link, total)
                continue
            for term in map(self._terms.__getitem__, link.taps):
                total = term if total is None else add(total, term, total.span.plus(term.span))
            assert total is not None
            if link.start:
                total = self._delay(index, total)
        assert total is not None
        return total

    def _secure_positive_sign(self) -> None:
        """A sum stays negative until a plain link adds a positive term. Failing that, negate the first."""
        first = self._links[0]
        plain = (tap for link in self._links if not link.accumulates for tap in link.taps)
        if not first.accumulates and all(self._terms[tap].sign < 0 for tap in plain):
            term = negate(self._terms[first.start])
            value = self._net.wire(f"{self._prefix}product_{first.start}", term.value)
            self._terms[first.start] = replace(term, value=value)

    def _delay(self, index: int, total: Term) -> Term:
        name = signed_name(f"{self._prefix}sum_{self._links[index].start}", total)
        line = self._net.declare(name, total.value.shape(), depth=self._channels)
        self._net.load(line, total.value, self._enable(index))
        return replace(total, value=line.oldest)

    def _enable(self, index: int) -> Value:
        if self._phase is None:
            return self._stage.enable
        loads, is_read = (self._in_phase_of(link.start) for link in self._links[index : index + 2])
        if self._channels > 1 and loads is not is_read:
            # Each channel's word must come to the end of the line while the next link reads.
            loads = self._net.wire(f"turn_of_{self._links[index].start}", loads | is_read)
        return self._stage.only(loads).enable

    def _in_phase_of(self, tap: int) -> Value:
        assert self._phase is not None
        return self._phase.equals(-tap % self._phase.period)

    def _accumulate(self, link: _Link, before: Term | None) -> Term:
        assert self._phase is not None
        terms = {-tap % self._phase.period: self._terms[tap] for tap in link.taps}
        parts = [*terms.values(), *filter(None, [before])]
        span = functools.reduce(Span.plus, (part.span for part in parts))
        sign, shift = before.sign if before else 1, min(part.shift for part in parts)
        stop = top_bit(span, sign, shift)
        width = stop - shift
        name = signed_name(f"sum_{link.start}", Term(Const(0), span, shift, sign))
        line = self._net.declare(name, span.times(sign).shape(shift), depth=self._channels)
        start = before.bits(shift, stop) if before else Const(0, width)
        base = Mux(self._in_phase_of(link.start), start, line.oldest.as_unsigned())
        base = self._net.wire(f"base_{link.start}", base)
        opposed = {number for number, term in terms.items() if term.sign != sign}
        is_mixed = 0 < len(opposed) < len(terms)
        choices = {number: term.bits(shift, stop) for number, term in terms.items()}
        if is_mixed:
            choices |= {number: ~choices[number] for number in opposed}
        addend = self._net.wire(f"addend_{link.start}", self._phase.choose(choices, width))
        if is_mixed:
            # -p is ~p + 1, and a bit below the operands carries that 1 into the same adder.
            carry = self._phase.choose(dict.fromkeys(opposed, Const(1, 1)), 1)
            carry = self._net.wire(f"carry_{link.start}", carry)
            total = (Cat(Const(1, 1), base) + Cat(carry, addend))[1:]
        else:
            total = base - addend if opposed else base + addend
        self._net.load(line, total[:width], self._stage.enable)
        return Term(line.oldest, span, shift, sign)
