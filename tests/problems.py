"""Seeded random problems of every type, shape and scaling, each with its optimum by plain enumeration."""

import functools
import random

import brute_force
import numpy as np

import firgen

SHAPES = {
    "lowpass": ([1, 0], [1, 2]),
    "highpass": ([0, 1], [1, 4]),
    "bandpass": ([0, 1, 0], [1, 2, 3, 4]),
    "bandstop": ([1, 0, 1], [1]),
    "inverting": ([-1, 0], [1, 2]),
    "around a filter": (None, [1, 2, 3, 4]),
}


def bands_around_a_filter(generator, kind, taps, bits):
    """Tight bounds near a random filter's response, which cheap values seldom meet."""
    half = [generator.randint(1 - 2**bits, 2**bits - 1) or 1 for _ in range(taps // 2)]
    centre = [generator.randrange(2**bits) * (kind == 1)] * (taps % 2)
    coefficients = half + centre + [value * (1 if kind <= 2 else -1) for value in reversed(half)]
    bands, slack = [], generator.choice([0.01, 0.04, 0.1])
    for start in (0.05, 0.3, 0.55, 0.8):
        start, stop = round(start + generator.uniform(0, 0.1), 3), round(start + 0.11, 3)
        values = brute_force.response(coefficients, np.linspace(start, stop, 9), kind > 2) / 2**bits
        bands.append(
            (start, stop, round(values.min() - slack, 4) + 3e-5, round(values.max() + slack, 4) + 3e-5)
        )
    return bands


def bands_of_gains(generator, gains):
    room = 1 / (len(gains) - 1)
    edges = [0.0]
    for index in range(len(gains) - 1):
        middle, gap = room * (index + generator.uniform(0.4, 0.6)), room * generator.uniform(0.15, 0.37)
        edges += [round(middle - gap, 3), round(middle + gap, 3)]
    edges.append(1.0)
    ripples = [round(generator.uniform(0.03, 0.3), 3) + 3e-5 for _ in gains]
    return [(*edges[2 * n : 2 * n + 2], gain - ripples[n], gain + ripples[n]) for n, gain in enumerate(gains)]


@functools.cache
def random_problem(seed):
    generator = random.Random(seed)
    gains, kinds = list(SHAPES.values())[seed % len(SHAPES)]
    kind = generator.choice(kinds)
    bits, size = generator.choice([(2, 5), (3, 4), (3, 4), (4, 3), (5, 2)])
    taps = 2 * size - kind % 2
    bands = bands_of_gains(generator, gains) if gains else bands_around_a_filter(generator, kind, taps, bits)
    if all(lower <= 0 <= upper for _, _, lower, upper in bands):
        return random_problem(seed + 6000)
    limits = {
        "taps": taps,
        "bits": bits,
        "scaling": generator.choice(["unity", "free", (1, 1), (0.7, 1.4)]),
        "max_depth": generator.choice([None, None, None, 0, 1, 2, 3]),
        "nyquist": generator.choice([None] * 6 + [2, 3]) if kind % 2 else None,
    }
    spec = firgen.Specification(
        bands=[firgen.Band(range=band[:2], lower=band[2], upper=band[3]) for band in bands],
        type=kind,
        **limits,
    )
    return spec, brute_force.fewest_adders(bands, kind, **limits)
