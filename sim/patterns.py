"""Input samples that bring out faults: extremes of every sum, and ties for the rounding."""

import math
import random
from collections.abc import Iterator, Sequence

from firgen.sim.model import Model

_RANDOM_RESULTS = 400
_MOST_PHASES = 4
_MOST_TIE_SAMPLES = 20_000
_PAIRS_TO_TRY = 200


def worst_case(weights: Sequence[int], low: int, high: int) -> list[int]:
    """The input that drives the output, and on the way each partial sum, to its greatest value."""
    return [high if value > 0 else low for value in reversed(weights)]


def reaching(weights: Sequence[int], target: int, low: int, high: int, generator: random.Random) -> list[int]:
    """An input whose last output is ``target``, or else near it."""
    samples, rest = [0] * len(weights), target
    taps = sorted((tap for tap, weight in enumerate(weights) if weight), key=lambda tap: -abs(weights[tap]))
    for tap in taps:
        samples[tap] = max(low, min((2 * rest + weights[tap]) // (2 * weights[tap]), high))
        rest -= samples[tap] * weights[tap]
    for _ in range(_PAIRS_TO_TRY if len(taps) > 1 else 0):
        one, other = generator.sample(taps, 2)
        divisor = math.gcd(weights[one], weights[other])
        period = abs(weights[other]) // divisor
        step = rest // divisor * pow(weights[one] // divisor, -1, period) % period
        step -= period * generator.getrandbits(1)
        first, second = samples[one] + step, samples[other] + (rest - step * weights[one]) // weights[other]
        if rest % divisor == 0 and low <= first <= high and low <= second <= high:
            samples[one], samples[other] = first, second
            break
    return samples[::-1]


class Patterns:
    """Each pattern is in the order of the input port, and ends with a whole round of channels and phases."""

    def __init__(self, model: Model, seed: int) -> None:
        self._model, self.generator = model, random.Random(seed)
        self._low, self._high = model.input_range
        phases = [model.coefficients[phase :: model.interpolate] for phase in range(model.interpolate)]
        self._strongest = sorted(phases, key=lambda weights: -sum(map(abs, weights)))[:_MOST_PHASES]
        self._memory = len(phases[0])

    def noise(self, results: int = _RANDOM_RESULTS) -> list[int]:
        """Enough for about this many results, once the filter is full."""
        return [self.generator.randint(self._low, self._high) for _ in range(self._length(results))]

    def extremes(self) -> list[int]:
        choices = [self._low, self._high, max(self._low, -1), 0]
        return self.generator.choices(choices, k=self._length(_RANDOM_RESULTS // 2))

    def impulses(self, *heights: int) -> list[int]:
        return self._rounds(*([max(height, self._low)] + [0] * self._memory for height in heights))

    def steps(self) -> list[int]:
        return self._rounds(*([level] * (self._memory + 1) for level in (self._high, self._low, 0)))

    def worst_cases(self, sign: int) -> list[int]:
        ends = (self._low, self._high)[::sign]
        return self._rounds(*(worst_case(weights, *ends) for weights in self._strongest))

    def ties(self) -> list[int]:
        weights = self._strongest[0]
        count = max(_MOST_TIE_SAMPLES // (len(weights) * self._model.channels * self._model.interpolate), 4)
        targets = list(dict.fromkeys(self._close_calls(math.gcd(*weights))))[:count]
        return self._rounds(
            *(reaching(weights, each, self._low, self._high, self.generator) for each in targets)
        )

    def _close_calls(self, unit: int) -> Iterator[int]:
        """Sums at which the rounding or the saturation changes its mind, most telling first."""
        shift, width = max(self._model.shift, 0), self._model.output_width
        half = 1 << shift >> 1
        edges = [half * odd for odd in (1, 3, -1, -3)] if shift else []
        if width is not None:
            limit = 1 << max(width - 1 + self._model.shift, 0)
            edges += [limit - half, -limit - half]
        yield from (edge + offset for offset in (0, unit, -unit) for edge in edges)
        yield from (half + (1 << bit) for bit in range(shift - 1))

    def _length(self, results: int) -> int:
        model = self._model
        kept = max(results // (model.channels * model.interpolate * math.isqrt(model.decimate)), 2)
        return int((kept + math.ceil(self._memory / model.decimate)) * model.decimate * model.channels)

    def _rounds(self, *columns: list[int]) -> list[int]:
        """A decimator keeps the result of each column's last sample. Odd channels get the mirror image."""
        factor, samples = self._model.decimate, list[int]()
        for column in columns:
            samples += [0] * (-(len(samples) + len(column) - 1) % factor) + column
        samples += [0] * (-len(samples) % factor)
        mirror = self._low + self._high
        return [
            mirror - each if turn % 2 else each for each in samples for turn in range(self._model.channels)
        ]
