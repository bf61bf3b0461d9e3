"""Adders and registers that are exactly as wide as their range needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from amaranth.hdl import Cat, Module, Shape, Signal, Value, signed

from firgen.adders.graph import AdderGraph
from firgen.adders.operations import split_odd


@dataclass(frozen=True)
class Span:
    """The least and greatest value that a number takes. Both can really occur."""

    low: int
    high: int

    def times(self, factor: int) -> "Span":
        return Span(*sorted((self.low * factor, self.high * factor)))

    def plus(self, other: "Span") -> "Span":
        """The span of a sum of two numbers that come from different samples."""
        return Span(self.low + other.low, self.high + other.high)

    def shape(self, shift: int = 0) -> Shape:
        """The shape that holds it, without ``shift`` low bits that are always zero."""
        low, high = self.low >> shift, self.high >> shift
        return signed(1 + max((~low).bit_length() if low < 0 else 0, max(high, 0).bit_length()))


@dataclass(frozen=True)
class Term:
    """The number ``sign * (value << shift)``, which lies in ``span``. Shift and sign cost no logic."""

    value: Value
    span: Span
    shift: int = 0
    sign: int = 1

    def times(self, sign: int, shift: int) -> "Term":
        return Term(self.value, self.span.times(sign << shift), self.shift + shift, self.sign * sign)

    @property
    def shape(self) -> Shape:
        return self.span.times(self.sign).shape(self.shift)

    def shifted(self) -> Value:
        """``value << shift``."""
        return self.value.shift_left(self.shift) if self.shift else self.value


def add(one: Term, other: Term, span: Span, *, prefer_sign: int = 1) -> Term:
    """One adder for the sum of two terms. Only terms of opposite signs leave its sign to choose."""
    sign = one.sign if one.sign == other.sign else prefer_sign
    plus, second = (one, other) if one.sign == sign else (other, one)
    subtract = second.sign != sign
    shift = min(one.shift, other.shift)
    if not subtract and plus.shift > second.shift:
        plus, second = second, plus
    # Bits of the first operand that lie below the second one pass straight through.
    passing = min(second.shift - shift, len(plus.value) - 1)
    left = plus.value[passing:].as_signed() if passing else replace(plus, shift=plus.shift - shift).shifted()
    right = replace(second, shift=second.shift - shift - passing).shifted()
    total = left - right if subtract else left + right
    width = span.times(sign).shape(shift).width
    return Term(Cat(plus.value[:passing], total)[:width].as_signed(), span, shift, sign)


def negate(term: Term) -> Term:
    """The same number with the other sign, at the price of an adder."""
    negated = replace(term, sign=-term.sign)
    return replace(negated, value=(-term.value)[: negated.shape.width].as_signed())


def store(m: Module, domain: str, name: str, term: Term) -> Term:
    """Give a term a wire (in ``comb``) or a register."""
    signal = Signal(term.shape, name=name)
    m.d[domain] += signal.eq(term.value)
    return replace(term, value=signal)


def multiples(m: Module, x: Term, graph: AdderGraph, *, want_negative: bool) -> dict[int, Term]:
    """The multiplier block: a term for each odd multiple of ``x`` in the graph.

    With ``want_negative``, the last subtraction is reversed, and so are the adders that it feeds.
    Some product then comes out negated, as a filter with no positive tap needs.
    """
    subtractions = [index for index, adder in enumerate(graph.adders) if adder.subtract]
    reversed_from = subtractions[-1] if want_negative and subtractions else len(graph)
    terms = {1: x}
    for index, adder in enumerate(graph.adders):
        left = terms[adder.left].times(1, adder.left_shift)
        right = terms[adder.right].times(-1 if adder.subtract else 1, adder.right_shift)
        span = x.span.times(adder.value << adder.output_shift)
        total = add(left, right, span, prefer_sign=-1 if index >= reversed_from else 1)
        value = total.value[adder.output_shift :].as_signed()
        name = f"x_times_{'minus_' if total.sign < 0 else ''}{adder.value}"
        terms[adder.value] = store(m, "comb", name, Term(value, x.span.times(adder.value), 0, total.sign))
    return terms


def product(terms: Mapping[int, Term], coefficient: int) -> Term:
    odd, shift = split_odd(coefficient)
    return terms[odd].times(1 if coefficient > 0 else -1, shift)
