"""The golden model: a convolution in exact integers."""

from collections.abc import Sequence

import numpy as np


def convolve(coefficients: Sequence[int], samples: Sequence[int]) -> list[int]:
    """One output for each sample, from a state of all zeros."""
    if not len(samples):
        return []
    fits = sum(map(abs, coefficients)) * max(1, *map(abs, samples)) < 2**63
    kind = np.int64 if fits else object
    outputs = np.convolve(np.array(coefficients, dtype=kind), np.array(samples, dtype=kind))
    return [int(value) for value in outputs[: len(samples)]]
