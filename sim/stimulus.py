"""What the bench drives in each clock cycle, and what must come out."""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from firgen.sim.model import convolve

_RANDOM_SAMPLES = 400


class Cycle(NamedTuple):
    """The inputs at one rising edge, and the part of the test that they belong to."""

    phase: str
    reset: bool
    valid: bool
    data: int


class Output(NamedTuple):
    """A result, numbered from the last reset, and the cycle in which its input was taken."""

    sample: int
    value: int
    input_cycle: int


def worst_case(coefficients: Sequence[int], low: int, high: int) -> list[int]:
    """The input that drives the output, and on the way each partial sum, to its greatest value."""
    return [high if value > 0 else low for value in reversed(coefficients)]


def stimulus(coefficients: Sequence[int], width: int, latency: int, seed: int) -> list[Cycle]:
    generator = random.Random(seed)
    low, high, taps = -(1 << width - 1), (1 << width - 1) - 1, len(coefficients)
    rest = [0] * taps

    def noise(count: int) -> list[int]:
        return [generator.randint(low, high) for _ in range(count)]

    def stream(phase: str, samples: Sequence[int]) -> list[Cycle]:
        return [Cycle(phase, False, True, sample) for sample in samples]

    def idle(phase: str, count: int) -> list[Cycle]:
        return [Cycle(phase, False, False, junk) for junk in noise(count)]

    def with_gaps(phase: str, samples: Sequence[int]) -> Iterator[Cycle]:
        for cycle in stream(phase, samples):
            yield cycle
            yield from idle(phase, generator.choice([0, 0, 1, 1, 2, latency + 1]))

    def reset(phase: str, *, valid: bool) -> list[Cycle]:
        return [Cycle(phase, True, valid, high)]

    busy = worst_case(coefficients, low, high)
    return [
        *reset("power-up", valid=False),
        *idle("power-up", 2),
        *stream("positive impulse", [1, *rest, high, *rest]),
        *stream("negative impulse", [-1, *rest, low, *rest]),
        *stream("steps", [high] * (taps + 1) + [low] * (taps + 1) + rest),
        *stream("positive worst case", busy + rest),
        *stream("negative worst case", worst_case(coefficients, high, low) + rest),
        *stream("random data", noise(_RANDOM_SAMPLES + taps)),
        *stream("random extremes", generator.choices([low, high, -1, 0], k=_RANDOM_SAMPLES // 2)),
        *with_gaps("gaps in in_valid", noise(_RANDOM_SAMPLES // 2 + taps) + busy),
        # One cycle of reset must clear every register, even with a sample on offer.
        *stream("reset in mid-stream", busy + [high] * latency),
        *reset("reset in mid-stream", valid=True),
        *stream("reset in mid-stream", noise(taps) + [low] * (taps + latency)),
        *idle("reset in a gap", latency + 1),
        *reset("reset in a gap", valid=False),
        *idle("reset in a gap", latency + 1),
        *stream("reset in a gap", noise(taps + 1)),
        *idle("draining", latency + 2),
    ]


def expected_outputs(coefficients: Sequence[int], cycles: Sequence[Cycle], latency: int) -> dict[int, Output]:
    """The result that must be valid just before each rising edge. At the others, none may be."""
    resets = [index for index, cycle in enumerate(cycles) if cycle.reset]
    expected = {}
    for start, stop in zip(resets, [*resets[1:], len(cycles)], strict=True):
        taken = [index for index in range(start + 1, stop) if cycles[index].valid]
        values = convolve(coefficients, [cycles[index].data for index in taken])
        for sample, (index, value) in enumerate(zip(taken, values, strict=True)):
            if index + latency <= stop:  # a reset drops the results that are still on their way
                expected[index + latency] = Output(sample, value, index)
    return expected
