"""The scales that a specification allows, and the choice of one."""

import math
from dataclasses import dataclass
from fractions import Fraction

from firgen.spec.numbers import exact
from firgen.spec.specification import Scaling

UNBOUNDED = Fraction(10) ** 200


def plain(scale: float | Fraction) -> float:
    """``scale`` as an ``int`` if it is whole, so that files and messages show 512 and not 512.0."""
    return int(scale) if scale == int(scale) else float(scale)


@dataclass(frozen=True)
class Scales:
    """The positive numbers from ``low`` to ``high``, or only the powers of two among them."""

    low: Fraction = Fraction(0)
    high: Fraction = UNBOUNDED
    powers_of_two: bool = False

    @classmethod
    def allowed_by(cls, scaling: Scaling, bits: int) -> "Scales":
        if isinstance(scaling, str):
            return cls(powers_of_two=scaling == "unity")
        return cls(exact(scaling[0] * 2**bits), exact(scaling[1] * 2**bits))

    @classmethod
    def only(cls, scale: float) -> "Scales":
        return cls(exact(scale), exact(scale))

    def with_product_at_least(self, factor: Fraction, value: Fraction) -> "Scales":
        """Those scales s with factor · s >= value."""
        if factor > 0:
            return Scales(max(self.low, value / factor), self.high, self.powers_of_two)
        if factor < 0:
            return Scales(self.low, min(self.high, value / factor), self.powers_of_two)
        return self if value <= 0 else Scales(self.low, Fraction(0), self.powers_of_two)

    @property
    def empty(self) -> bool:
        if self.high <= 0 or self.low > self.high:
            return True
        return self.powers_of_two and _power_below(self.high) < self.low

    def candidates(self) -> list[float]:
        """A few scales to try, best first. A file can hold each exactly."""
        if self.empty:
            return []
        if self.powers_of_two:
            top = _power_below(self.high)
            near_middle = min(top, _power_below((self.low + self.high) * 2 / 3))
            tried = [near_middle, top, top / 2]
        else:
            # Bounds that a response touches from both sides leave one scale, often a simple fraction.
            middle = (self.low + self.high) / 2
            tried = [
                self._round_number(),
                _simplest_between(self.low, self.high),
                middle,
                self.low,
                self.high,
            ]
        stored = (plain(scale) for scale in tried if scale > 0)
        return list(dict.fromkeys(scale for scale in stored if self.low <= exact(scale) <= self.high))

    def all_among(self, scales: list[float]) -> bool:
        """Whether ``scales``, which are candidates, leave no allowed scale out."""
        if not scales:
            return self.empty
        if self.powers_of_two:
            return exact(min(scales)) / 2 < self.low
        return self.low == self.high

    def _round_number(self) -> Fraction:
        """The shortest decimal near the middle, where the margins are widest."""
        middle, reach = (self.low + self.high) / 2, (self.high - self.low) / 8
        places = -math.floor(math.log10(middle))
        for digits in range(14):
            rounded = round(middle, places + digits)
            if abs(rounded - middle) <= reach:
                return rounded
        return middle


def _power_below(value: Fraction) -> Fraction:
    power = Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length())
    return power if power <= value else power / 2


def _simplest_between(low: Fraction, high: Fraction) -> Fraction:
    whole = math.ceil(low)
    if whole <= high:
        return Fraction(whole)
    return whole - 1 + 1 / _simplest_between(1 / (high - whole + 1), 1 / (low - whole + 1))
