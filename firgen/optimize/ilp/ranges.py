"""The paper's range tightening: LPs that bound each tap, and the scale, before an ILP is built.

These run on SciPy's LP solver, so the ILP engines share no pruning code with the search.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import linprog

from firgen.clock import Clock
from firgen.optimize.problem import Problem
from firgen.response.grid import Grid
from firgen.response.structure import Floats, Structure

# In units of one tap. A solver's tolerance must never shut out a design that touches a bound.
OUTWARD = 1e-6

_INFEASIBLE = 2

Interval = tuple[float, float]


def response_rows(structure: Structure, grid: Grid) -> Floats:
    """C1a as ``rows @ (taps, scale) <= 0``. The scale is the paper's G · 2^B."""
    basis = structure.basis(grid.frequencies)
    return np.block([[basis, -grid.upper[:, None]], [-basis, grid.lower[:, None]]])


def _extreme(rows: Floats, box: list[Any], variable: int, sign: int) -> float:
    """The greatest sign · variable: -inf if there is no point, and inf if the LP gave no answer."""
    objective = np.zeros(len(box))
    objective[variable] = -sign
    result = linprog(objective, rows, np.full(len(rows), OUTWARD), bounds=box, options={"presolve": False})
    if result.status == _INFEASIBLE:
        return -math.inf
    return float(-result.fun) if result.success else math.inf


def tap_ranges(rows: Floats, bits: int, scales: Interval, clock: Clock) -> list[range] | None:
    """C1b: the integers that each tap can take, or ``None`` if some tap has none."""
    top, size = 2**bits - 1, rows.shape[1] - 1
    box: list[Any] = [(-top, top)] * size + [scales]
    for tap in range(size):
        if clock.expired:
            break
        down, up = (min(top, _extreme(rows, box, tap, sign) + 1e-4 + 1e-7 * top) for sign in (-1, 1))
        if min(down, up) == -math.inf or -math.floor(down) > math.floor(up):
            return None
        box[tap] = (-math.floor(down), math.floor(up))
    return [range(low, high + 1) for low, high in box[:-1]]


def scale_cases(problem: Problem, structure: Structure, rows: Floats, clock: Clock) -> Iterator[Interval]:
    """C2: ranges of the scale that together hold every design, or one of its doubles."""
    least, greatest = float(problem.scales.low), problem.largest_scale(structure)
    if problem.can_double:
        # A fully doubled design has a tap of 2^(B-1) or more, which takes a scale this large.
        unit = 2.0**problem.bits
        box = [(None, None)] * structure.size + [(unit, unit)]
        ends = ((tap, sign) for tap in range(structure.size) for sign in (-1, 1))
        peak = max(math.inf if clock.expired else _extreme(rows, box, *end) for end in ends)
        if peak == -math.inf:
            return
        least = 0.999 * unit**2 / 2 / peak
    if problem.scales.powers_of_two:
        powers = (2.0**exponent for exponent in range(math.frexp(greatest)[1] - 1, -1, -1))
        yield from ((power, power) for power in powers if power >= least)
        greatest = min(greatest, 0.5)
    if least <= greatest:
        yield least, greatest
