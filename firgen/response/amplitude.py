"""The zero-phase response of given integer taps, evaluated in interval arithmetic."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import to_rational

from firgen.errors import InputError
from firgen.response.structure import Floats, Structure, linear_phase_type, strip_zeros

_CONTEXTS: dict[int, Any] = {}


def interval_context(precision: int) -> Any:
    """Our own mpmath interval context, so that the user's global precision neither matters nor changes."""
    if precision not in _CONTEXTS:
        context = MPIntervalContext()
        context.prec = precision
        _CONTEXTS[precision] = context
    return _CONTEXTS[precision]


def interval_ends(interval: Any) -> tuple[Fraction, Fraction]:
    low, high = (Fraction(*map(int, to_rational(end))) for end in interval._mpi_)
    return low, high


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

    def estimate(self, frequencies: Floats) -> Floats:
        """H in plain floating point: good for finding things, not for proving them."""
        wave = np.sin if self.antisymmetric else np.cos
        response = np.zeros(len(frequencies))
        for order, weight in zip(self.orders, self.weights, strict=True):
            response += weight * wave(frequencies * (np.pi / 2 * order))
        return response

    def enclose(self, frequency: Fraction, precision: int = 128) -> tuple[Fraction, Fraction]:
        """Rational numbers below and above H(frequency)."""
        context = interval_context(precision)
        wave = context.sin if self.antisymmetric else context.cos
        half_angle = context.pi * frequency.numerator / (2 * frequency.denominator)
        terms = zip(self.orders, self.weights, strict=True)
        return interval_ends(sum(weight * wave(half_angle * order) for order, weight in terms))
