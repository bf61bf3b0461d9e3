"""Adders that are exactly as wide as their range needs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from amaranth.hdl import Cat, Const, Shape, Value, signed, unsigned


@dataclass(frozen=True)
class Span:
    """The least and greatest value that a number takes. Both can really occur."""

    low: int
    high: int

    @classmethod
    def around(cls, spans: Iterable["Span"]) -> "Span":
        ends = [end for span in spans for end in (span.low, span.high)]
        return cls(min(ends), max(ends))

    def times(self, factor: int) -> "Span":
        return Span(*sorted((self.low * factor, self.high * factor)))

    def plus(self, other: "Span") -> "Span":
        """The span of a sum of two numbers that come from different samples."""
        return Span(self.low + other.low, self.high + other.high)

    def weighted(self, weights: Iterable[int]) -> "Span":
        """The span of a weighted sum of different samples."""
        listed = list(weights)
        positive = sum(weight for weight in listed if weight > 0)
        return self.times(positive).plus(self.times(sum(listed) - positive))

    @property
    def signed_width(self) -> int:
        return 1 + max(~self.low, self.high, 0).bit_length()

    def shape(self, shift: int = 0) -> Shape:
        """The shape that holds it, without ``shift`` low bits that are always zero."""
        width = Span(self.low >> shift, self.high >> shift).signed_width
        return signed(width) if self.low < 0 else unsigned(max(width - 1, 1))


@dataclass(frozen=True)
class Term:
    """The number ``sign * (value << shift)``, which lies in ``span``. Shift and sign cost no logic."""

    value: Value
    span: Span
    shift: int = 0
    sign: int = 1

    def times(self, sign: int, shift: int = 0) -> "Term":
        span = self.span.times(sign << shift)
        return replace(self, span=span, shift=self.shift + shift, sign=self.sign * sign)

    def bits(self, start: int, stop: int) -> Value:
        """These bits of ``value << shift``, which is extended as far as is asked."""
        return window(self.value, start - self.shift, stop - self.shift)


def window(value: Value, start: int, stop: int) -> Value:
    """``value[start:stop]``, with zeros below bit 0 and its extension above its top."""
    size = len(value)
    below, above = min(stop, 0) - start, stop - max(start, size)
    parts = [Const(0, below)] if below > 0 else []
    if max(start, 0) < min(stop, size):
        parts.append(value[max(start, 0) : min(stop, size)])
    if above > 0:
        parts.append(value[-1].replicate(above) if value.shape().signed else Const(0, above))
    return parts[0] if len(parts) == 1 else Cat(parts)


def term_of(bits: Value, span: Span, shift: int, sign: int) -> Term:
    """Of ``bits``, as many as the span needs."""
    shape = span.times(sign).shape(shift)
    value = bits[: shape.width]
    return Term(value.as_signed() if shape.signed else value, span, shift, sign)


def top_bit(span: Span, sign: int, shift: int) -> int:
    """The position above the last bit of such a term."""
    return shift + int(span.times(sign).shape(shift).width)


def add(one: Term, other: Term, span: Span, *, prefer_sign: int = 1, same_sign: bool = False) -> Term:
    """One adder for the sum of two terms. Only terms of opposite signs leave its sign to choose.

    ``same_sign`` says that both values and the result are always negative together. An unsigned
    operand that ends below the other one needs no adder at all.
    """
    sign = one.sign if one.sign == other.sign else prefer_sign
    first, second = (one, other) if one.sign == sign else (other, one)
    subtract = second.sign != sign
    if not subtract and first.shift > second.shift:
        first, second = second, first
    shift = min(first.shift, second.shift)
    stop = top_bit(span, sign, shift)
    if subtract and second.shift >= stop:
        # Only inputs of a few bits get here. One more bit keeps the adder that the design counts.
        start, stop = stop - 1, second.shift + 1
        upper = (first.bits(start, stop) - second.bits(start, stop))[: stop - start]
        return Term(Cat(first.bits(shift, start), upper).as_signed(), span, shift, sign)
    first_stop = first.shift + len(first.value)
    if not subtract and not first.value.shape().signed and first_stop <= second.shift < stop:
        return term_of(
            Cat(first.bits(shift, second.shift), second.bits(second.shift, stop)), span, shift, sign
        )
    # Bits of the first operand that lie below the second one pass straight through.
    start = min(second.shift, first_stop - 1, stop - 1)
    passing = first.bits(shift, start)
    signs_from = min(stop, max(first_stop, second.shift + len(second.value))) - 1
    if same_sign and start < signs_from:
        # From there on both operands only repeat the sign, so an addition has just its carry to give.
        left, right = first.bits(start, signs_from), second.bits(start, signs_from)
        carries = not subtract and signs_from < stop - 1
        total = (left - right if subtract else left + right)[: len(left) + carries]
        upper = Cat(total, first.value[-1].replicate(stop - start - len(total)))
    else:
        left, right = first.bits(start, stop), second.bits(start, stop)
        upper = left - right if subtract else left + right
    return term_of(Cat(passing, upper), span, shift, sign)


def negate(term: Term) -> Term:
    """The same number with the other sign, at the price of an adder."""
    bits = term.bits(term.shift, top_bit(term.span, -term.sign, term.shift))
    return term_of(-bits, term.span, term.shift, -term.sign)


def without_zeros(term: Term, shift: int) -> Term:
    """The same number, given that its bits below ``shift`` are zero."""
    if shift <= term.shift:
        return term
    return term_of(term.value[shift - term.shift :], term.span, shift, term.sign)
