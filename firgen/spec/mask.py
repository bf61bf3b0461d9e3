"""The bands in the form that the mathematics needs: exact, linear, and with 1 at Nyquist."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Region:
    """``lower <= response / scale <= upper`` at every frequency from ``start`` to ``stop``."""

    start: Fraction
    stop: Fraction
    lower: Fraction
    upper: Fraction

    @property
    def least_gain(self) -> Fraction:
        """How far from zero the region keeps the response: 0 for a stop band."""
        return max(self.lower, -self.upper, Fraction(0))

    @property
    def greatest_gain(self) -> Fraction:
        return max(-self.lower, self.upper)


Mask = tuple[Region, ...]
