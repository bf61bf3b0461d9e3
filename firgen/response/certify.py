"""Proof or refutation that given taps meet the bands at every frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from firgen.response import ties
from firgen.response.amplitude import Amplitude
from firgen.response.enclosure import Enclosure, Extreme
from firgen.response.scales import Scales
from firgen.spec.mask import Mask, Region
from firgen.spec.numbers import exact


@dataclass(frozen=True)
class BandResult:
    """How a response stands in one band.

    ``met`` is proved. ``margin`` is the least linear distance from a bound, negative outside the
    bounds, and ``worst_frequency`` is where it occurs. ``least`` and ``greatest`` are the extreme gains.
    """

    met: bool
    margin: float
    worst_frequency: float
    least: float
    greatest: float


@dataclass(frozen=True)
class Fit:
    """A scale at which the bands are proved to be met, or else whether it is proved that none exists."""

    scale: float | None
    refuted: bool


class Certifier:
    """Proves things about one filter against one mask."""

    def __init__(self, coefficients: Sequence[int], mask: Mask) -> None:
        self._amplitude = Amplitude.of(coefficients)
        enclosure = Enclosure(self._amplitude)
        self._bands = [
            (
                region,
                enclosure.least(region.start, region.stop),
                enclosure.greatest(region.start, region.stop),
            )
            for region in mask
        ]

    @property
    def extreme_frequencies(self) -> list[float]:
        """Where the response is least and greatest in each band. They show any violation, at any scale."""
        return [extreme.frequency for _, *extremes in self._bands for extreme in extremes]

    def fit(self, allowed: Scales) -> Fit:
        """Look among ``allowed`` for a scale at which every band is met."""
        possible = allowed
        for region, least, greatest in self._bands:
            possible = possible.with_product_at_least(region.upper, greatest.low)
            possible = possible.with_product_at_least(-region.lower, -least.high)
        if possible.empty or not all(self._sign_is_possible(*band) for band in self._bands):
            return Fit(None, refuted=True)
        candidates = possible.candidates()
        for scale in candidates:
            if all(self._is_met(*band, exact(scale)) for band in self._bands):
                return Fit(scale, refuted=False)
        return Fit(None, refuted=possible.all_among(candidates))

    def bands_at(self, scale: float) -> list[BandResult]:
        results = []
        divisor = exact(scale)
        for region, least, greatest in self._bands:
            met = self._is_met(region, least, greatest, divisor)
            margin, frequency = min(
                (float(least.middle / divisor - region.lower), least.frequency),
                (float(region.upper - greatest.middle / divisor), greatest.frequency),
            )
            # At a tie the estimate may fall on either side of zero, but the verdict is exact.
            noise = float(max(least.high - least.low, greatest.high - greatest.low) / divisor)
            if abs(margin) <= noise:
                margin = 0.0 if met else -max(abs(margin), math.ulp(0))
            gains = float(least.middle / divisor), float(greatest.middle / divisor)
            results.append(BandResult(met, margin, frequency, *gains))
        return results

    def closest_scale(self) -> float:
        """A scale at which to show a filter that fails: it centres the response in the strongest band."""
        region, least, greatest = max(self._bands, key=lambda band: band[0].least_gain)
        scale = abs((least.middle + greatest.middle) / (region.lower + region.upper))
        return float(f"{float(scale):.6g}") if scale > greatest.high - greatest.low else 1.0

    def _is_met(self, region: Region, least: Extreme, greatest: Extreme, scale: Fraction) -> bool:
        return self._stays_below(region, greatest, region.upper * scale, 1) and self._stays_below(
            region, least, region.lower * scale, -1
        )

    def _sign_is_possible(self, region: Region, least: Extreme, greatest: Extreme) -> bool:
        """Settle what no scale can change: a bound of 0, and a zero of the response inside a pass band."""
        for bound, extreme, sign in ((region.upper, greatest, 1), (region.lower, least, -1)):
            if bound == 0 and not self._stays_below(region, extreme, bound, sign):
                return False
        if region.least_gain and least.low <= 0 <= greatest.high:
            return ties.side_of_level(self._amplitude, region.start, Fraction(0)) * region.lower > 0
        return True

    def _stays_below(self, region: Region, extreme: Extreme, level: Fraction, sign: int) -> bool:
        excess = sorted([sign * (extreme.low - level), sign * (extreme.high - level)])
        if excess[1] <= 0 or excess[0] > 0:
            return excess[1] <= 0
        return ties.stays_below(self._amplitude, region.start, region.stop, level, sign)
