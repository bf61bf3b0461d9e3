"""The zero-phase response of given integer taps, evaluated in interval arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from firgen.errors import InputError
from firgen.response.structure import Structure, linear_phase_type, strip_zeros
from firgen.spec.intervals import interval_context, interval_ends


@dataclass(frozen=True)
class Amplitude:
    """H(f) = Σ weights[m] · cos(π f · orders[m] / 2), or the same with sin, for f from 0 to 1."""

    taps: tuple[int, ...]
    antisymmetric: bool
    orders: tuple[int, ...]
    weights: tuple[int, ...]

    @classmethod
    def of(cls, coefficients: Sequence[int]) -> "Amplitude":
        taps, kind = strip_zeros(coefficients), linear_phase_type(coefficients)
        if kind is None or not taps:
            raise InputError(
                "the coefficients are neither symmetric nor antisymmetric, and bands bound the "
                "response of a linear-phase filter: give the whole impulse response of one"
            )
        structure = Structure(kind, len(taps))
        terms = [
            (order, copies * taps[(len(taps) - 1 - order) // 2])
            for order, copies in zip(structure.orders.tolist(), structure.copies.tolist(), strict=True)
        ]
        orders, weights = zip(*(term for term in terms if term[1]), strict=True)
        return cls(taps, structure.antisymmetric, orders, weights)

    @property
    def curvature(self) -> float:
        """A bound on |H''| at all frequencies."""
        terms = zip(self.orders, self.weights, strict=True)
        return 2.47 * sum(abs(weight) * order**2 for order, weight in terms)  # (π/2)², rounded up

    def enclose(self, frequency: Fraction, precision: int = 128) -> tuple[Fraction, Fraction]:
        """Rational numbers below and above H(frequency)."""
        context = interval_context(precision)
        wave = context.sin if self.antisymmetric else context.cos
        half_angle = context.pi * frequency.numerator / (2 * frequency.denominator)
        terms = zip(self.orders, self.weights, strict=True)
        return interval_ends(sum(weight * wave(half_angle * order) for order, weight in terms))
