"""A dense simplex method whose every conclusion is checked against the original rows.

The variables x are the independent taps and, last, the scale s. Each lies in a box, and each grid
frequency gives one two-sided row |forms[row] · x| <= width[row] · s.

A tableau holds the value of every row and variable at a vertex (column 0), and how each changes
when one active constraint is let go (a column for each free variable). Each depth of the tree has
its own tableau, one column narrower than its parent's.

The tableau only proposes multipliers. `proved_maximum` turns them into a bound that holds whatever
they are, so drift, a tiny pivot or cycling can cost time, but never a design.
"""

from typing import Any, NamedTuple

import numpy as np

from firgen.jit import kernel, kernel_entry, new_record
from firgen.optimize.search import lanes
from firgen.optimize.search.lanes import (
    LANES,
    aligned_zeros,
    entry,
    larger,
    load,
    magnitude,
    padded,
    store,
    tagged,
)
from firgen.response.grid import Grid
from firgen.response.structure import Floats, Integers

AT_OPTIMUM, GAVE_UP = 0, -1

_ROUNDOFF = 2.0**-53
_PIVOT_TOLERANCE = 1e-9
_FEASIBILITY_TOLERANCE = 1e-7
_SLACK_FLOOR = 1e-9
_NO_SCORE = 1e-200

LOWEST, HIGHEST = 0, 1


class Simplex(NamedTuple):
    """Tableau rows are the grid's ``state.grid`` rows, then the variables.

    A constraint is numbered 2·row for its upper side and 2·row + 1 for its lower side.
    ``state.noise`` bounds the error of any row, from rounding and from the sines, over the root box.
    """

    state: Any
    forms: Floats  # [row, variable]
    width: Floats  # [0, row]
    entries: Floats  # [column, row]; the tableaux of all depths lie one after another
    active: Integers  # [column] the constraint whose slack it is
    first: Integers  # [depth] where its column 0 is
    columns: Integers  # [depth] how many others it has
    low: Floats  # [depth, variable]
    high: Floats
    seen: Floats  # [LOWEST or HIGHEST, variable] over the points met since `forget_points`
    combination: Floats  # [0, variable] scratch for `proved_maximum`
    reduced_cost: Floats  # [column of a tableau] scratch for `rebuild`


def new_simplex(basis: Floats, middle: Floats, half_width: Floats, *, depths: int) -> Simplex:
    """For the rows |basis · taps - middle · s| <= half_width · s."""
    points, variables = basis.shape[0], basis.shape[1] + 1
    grid = padded(points)
    rows = grid + padded(variables)
    assert 2 * rows <= lanes.TAG_MASK
    forms, width = aligned_zeros(rows, variables), aligned_zeros(1, rows)
    forms[:points, :variables] = np.column_stack([basis, -middle])
    forms[grid : grid + variables, :variables] = np.eye(variables)
    width[0, :points] = half_width
    sizes = variables + 1 - np.arange(depths)
    state = new_record("grid scale pivots rebuilds work", "noise")
    state.grid, state.scale = grid, variables - 1
    return Simplex(
        state,
        forms,
        width,
        entries=aligned_zeros(sizes.sum(), rows),
        active=np.zeros(sizes.sum(), np.int64),
        first=np.cumsum(sizes) - sizes,
        columns=np.zeros(depths, np.int64),
        low=aligned_zeros(depths + 1, variables),
        high=aligned_zeros(depths + 1, variables),
        seen=aligned_zeros(2, variables),
        combination=aligned_zeros(1, variables),
        reduced_cost=np.zeros(variables + 1),
    )


def set_root_box(lp: Simplex, low: Floats, high: Floats) -> None:
    lp.low[0, : len(low)], lp.high[0, : len(high)] = low, high


def row_noise(grid: Grid, taps: int, largest_tap: float, largest_scale: float) -> float:
    """A bound on the error of one row's value at any point of the box.

    An angle of up to π·taps/2 is off by a few roundoffs of its size, and so is its sine. That also
    covers an edge that is no float, and the sums of fewer than ``taps`` terms in a certificate.
    """
    largest_bound = max(np.abs(grid.lower).max(), np.abs(grid.upper).max())
    return float(16 * (taps + 4) * _ROUNDOFF * ((taps + 1) * largest_tap + largest_bound * largest_scale))


@kernel
def value_of(lp: Simplex, depth: int, variable: int) -> float:
    return float(entry(lp.entries, lp.first[depth], lp.state.grid + variable))


@kernel
def _side(constraint: int) -> float:
    return 1.0 - 2.0 * (constraint & 1)


@kernel
def _slack_rate(lp: Simplex, constraint: int, column: int) -> float:
    """A constraint's slack in one column, without the constant of a box."""
    row, scale_row = constraint >> 1, lp.state.grid + lp.state.scale
    return float(
        entry(lp.width, 0, row) * entry(lp.entries, column, scale_row)
        - _side(constraint) * entry(lp.entries, column, row)
    )


@kernel
def _box_constant(lp: Simplex, depth: int, constraint: int) -> float:
    variable = (constraint >> 1) - lp.state.grid
    if variable < 0:
        return 0.0
    return float(-lp.low[depth, variable] if constraint & 1 else lp.high[depth, variable])


@kernel
def _slack(lp: Simplex, depth: int, constraint: int) -> float:
    return _slack_rate(lp, constraint, lp.first[depth]) + _box_constant(lp, depth, constraint)


@kernel
def _subtract_multiple(entries: Floats, result: int, column: int, factor: float, other: int) -> None:
    """Column ``result`` becomes ``column - factor · other``."""
    row = 0
    while row < entries.shape[1]:
        store(entries, result, row, load(entries, column, row) - factor * load(entries, other, row))
        row += LANES


@kernel
def _pivot(lp: Simplex, depth: int, column: int, constraint: int) -> None:
    """Let go of a column's constraint, and move until ``constraint`` is active in its place."""
    entries, first, rows = lp.entries, lp.first[depth], lp.entries.shape[1]
    inverse = 1.0 / _slack_rate(lp, constraint, column)
    _subtract_multiple(entries, first, first, _slack(lp, depth, constraint) * inverse, column)
    for index in range(first + 1, first + lp.columns[depth]):
        other = index + (index >= column)
        _subtract_multiple(entries, other, other, _slack_rate(lp, constraint, other) * inverse, column)
    for row in range(0, rows, LANES):
        store(entries, column, row, inverse * load(entries, column, row))
    lp.active[column] = constraint
    lp.state.pivots += 1
    lp.state.work += rows * (lp.columns[depth] + 4)


@kernel
def _tag_of(score: float) -> int:
    return int(np.float64(score).view(np.int64) & lanes.TAG_MASK) if score > _NO_SCORE else -1


@kernel
def _ratio_test(lp: Simplex, depth: int, column: int) -> int:
    """The first constraint met along a column's edge, or -1: the one with the most speed for its slack.

    The box shrinks while the vertex stays, so one of its walls counts only once we are inside it.
    """
    entries, first, grid = lp.entries, lp.first[depth], lp.state.grid
    scale, scale_rate = entries[first, grid + lp.state.scale], entries[column, grid + lp.state.scale]
    upper = lower = lanes.spread(0.0)
    for row in range(0, grid, LANES):
        value, rate, width = load(entries, first, row), load(entries, column, row), load(lp.width, 0, row)
        room, narrowing = width * scale, -_PIVOT_TOLERANCE - width * scale_rate
        upper = larger(tagged((narrowing + rate) / (magnitude(room - value) + _SLACK_FLOOR), 2 * row), upper)
        lower = larger(
            tagged((narrowing - rate) / (magnitude(room + value) + _SLACK_FLOOR), 2 * row + 1), lower
        )
    for variable in range(0, lp.low.shape[1], LANES):
        row = grid + variable
        value, rate = load(entries, first, row), load(entries, column, row)
        slack = lanes.where_positive(
            rate, load(lp.high, depth, variable) - value, value - load(lp.low, depth, variable)
        )
        speed = lanes.where_positive(slack + _FEASIBILITY_TOLERANCE, magnitude(rate) - _PIVOT_TOLERANCE, -1.0)
        score = speed / (magnitude(slack) + _SLACK_FLOOR)
        upper = larger(lanes.where_positive(rate, tagged(score, 2 * row), tagged(score, 2 * row + 1)), upper)
    return _tag_of(lanes.greatest(larger(upper, lower)))


@kernel
def _steepest_edge(lp: Simplex, depth: int, variable: int, sign: float) -> int:
    """The column that raises sign · variable most for the distance that the taps move, or 0."""
    entries, first, grid = lp.entries, lp.first[depth], lp.state.grid
    best = 0
    for index in range(1, lp.columns[depth] + 1):
        gain = sign * entry(entries, first + index, grid + variable) - _PIVOT_TOLERANCE
        squares = lanes.spread(0.0)
        for row in range(grid, entries.shape[1], LANES):
            squares = squares + load(entries, first + index, row) * load(entries, first + index, row)
        score = np.float64(gain * abs(gain) / lanes.total(squares)).view(np.int64)
        best = max(best, int(score) & ~lanes.TAG_MASK | index)
    return first + (best & lanes.TAG_MASK) if best > 0 else 0


@kernel
def forget_points(lp: Simplex, depth: int) -> None:
    for variable in range(0, lp.seen.shape[1], LANES):
        for end in (LOWEST, HIGHEST):
            store(lp.seen, end, variable, load(lp.entries, lp.first[depth], lp.state.grid + variable))


@kernel
def _note_point(lp: Simplex, depth: int, column: int, step: float) -> None:
    for variable in range(0, lp.seen.shape[1], LANES):
        row = lp.state.grid + variable
        point = load(lp.entries, lp.first[depth], row) + step * load(lp.entries, column, row)
        store(lp.seen, LOWEST, variable, lanes.smaller(point, load(lp.seen, LOWEST, variable)))
        store(lp.seen, HIGHEST, variable, larger(point, load(lp.seen, HIGHEST, variable)))


@kernel
def walk(lp: Simplex, depth: int, variable: int, sign: float, target: float) -> int:
    """Pivot to raise sign · variable, until an edge reaches ``target``. Return that edge's column.

    Return AT_OPTIMUM if the variable cannot get that far, or GAVE_UP on cycling or a broken tableau.
    """
    for _ in range(50 + 20 * lp.columns[depth]):
        column = _steepest_edge(lp, depth, variable, sign)
        if column == 0:
            return AT_OPTIMUM
        constraint = _ratio_test(lp, depth, column)
        if constraint < 0:
            break
        step = -_slack(lp, depth, constraint) / _slack_rate(lp, constraint, column)
        _note_point(lp, depth, column, step)
        reached = value_of(lp, depth, variable) + step * lp.entries[column, lp.state.grid + variable]
        if sign * (reached - target) > -_FEASIBILITY_TOLERANCE:
            return column
        _pivot(lp, depth, column, constraint)
    return GAVE_UP


@kernel
def fix_on_edge(lp: Simplex, depth: int, column: int, variable: int, value: float) -> None:
    """Write the next depth's tableau: the point of an edge where ``variable`` has this value."""
    entries, first, fixed = lp.entries, lp.first[depth], lp.state.grid + variable
    inverse, child = 1.0 / entries[column, fixed], lp.first[depth + 1]
    for other in range(first, first + lp.columns[depth] + 1):
        if other != column:
            factor = (entries[other, fixed] - (value if other == first else 0.0)) * inverse
            _subtract_multiple(entries, child, other, factor, column)
            entries[child, fixed] = value if other == first else 0.0
            lp.active[child] = lp.active[other]
            child += 1
    lp.columns[depth + 1] = lp.columns[depth] - 1
    lp.state.work += entries.shape[1] * lp.columns[depth]


@kernel
def _add_slack(lp: Simplex, constraint: int, multiplier: float) -> float:
    """Add a multiple of a slack to ``combination``. Return its share of the scale, to be added last."""
    row, weight = constraint >> 1, multiplier * _side(constraint)
    for variable in range(0, lp.forms.shape[1], LANES):
        store(
            lp.combination,
            0,
            variable,
            load(lp.combination, 0, variable) - weight * load(lp.forms, row, variable),
        )
    return float(multiplier * entry(lp.width, 0, row))


@kernel
def proved_maximum(lp: Simplex, depth: int, constraint: int) -> float:
    """An upper bound on a constraint's slack (without a box's constant) over this depth's polytope.

    Adding any non-negative multiples of the grid's slacks can only raise the objective there, and
    the box bounds the sum (Neumaier and Shcherbina's safe bound). At an optimal vertex the tableau's
    multipliers make it tight. A NaN comes out as infinity.
    """
    first, multipliers = lp.first[depth], 1.0
    for variable in range(0, lp.forms.shape[1], LANES):
        store(lp.combination, 0, variable, 0.0)
    widths = _add_slack(lp, constraint, 1.0)
    for column in range(first + 1, first + lp.columns[depth] + 1):
        multiplier = max(0.0, -_slack_rate(lp, constraint, column)) * (lp.active[column] < 2 * lp.state.grid)
        widths += _add_slack(lp, lp.active[column], multiplier)
        multipliers += multiplier
    lp.combination[0, lp.state.scale] += widths
    bounds = lanes.spread(0.0)
    for variable in range(0, lp.forms.shape[1], LANES):
        weight = load(lp.combination, 0, variable)
        corner = lanes.where_positive(weight, load(lp.high, depth, variable), load(lp.low, depth, variable))
        bounds = bounds + weight * corner
    bound = lanes.total(bounds) + multipliers * lp.state.noise
    return float(bound) if abs(bound) < np.inf else np.inf


@kernel
def proved_extreme(lp: Simplex, depth: int, variable: int, sign: float) -> float:
    """An upper bound on sign · variable, which is the slack of its opposite wall."""
    return proved_maximum(lp, depth, 2 * (lp.state.grid + variable) + (sign > 0))


@kernel
def _start_at_corner(lp: Simplex, depth: int) -> None:
    """The tableau of the box's lowest corner, which minimises any positive costs over the box."""
    entries, first, rows = lp.entries, lp.first[depth], lp.entries.shape[1]
    for row in range(rows):
        entries[first, row] = 0.0
    count = 0
    for variable in range(lp.state.scale + 1):
        for row in range(rows):
            entries[first, row] += lp.forms[row, variable] * lp.low[depth, variable]
        if lp.low[depth, variable] < lp.high[depth, variable]:
            count += 1
            for row in range(rows):
                entries[first + count, row] = lp.forms[row, variable]
            lp.active[first + count] = 2 * (lp.state.grid + variable) + 1
            # Uneven costs keep the dual method clear of ties. It minimises the scale above all.
            lp.reduced_cost[count] = (
                1.0 if variable == lp.state.scale else 1e-6 * (1.0 + 0.618 * variable % 1)
            )
    lp.columns[depth] = count


@kernel
def _most_violated(lp: Simplex, depth: int) -> int:
    worst, least = -1, -_FEASIBILITY_TOLERANCE
    for constraint in range(2 * (lp.state.grid + lp.state.scale + 1)):
        slack = _slack(lp, depth, constraint)
        if slack < least:
            worst, least = constraint, slack
    return worst


@kernel
def _dual_ratio_test(lp: Simplex, depth: int, constraint: int) -> int:
    """The cheapest column that relieves a violated constraint, or 0. It also updates the costs."""
    first, best, best_score = lp.first[depth], 0, 0.0
    for index in range(1, lp.columns[depth] + 1):
        rate = _slack_rate(lp, constraint, first + index) - _PIVOT_TOLERANCE
        score = rate / (abs(lp.reduced_cost[index]) + 1e-14)
        if score > best_score:
            best, best_score = index, score
    if best:
        price = lp.reduced_cost[best] / _slack_rate(lp, constraint, first + best)
        for index in range(1, lp.columns[depth] + 1):
            lp.reduced_cost[index] -= price * _slack_rate(lp, constraint, first + index)
        lp.reduced_cost[best] = price
    return best


@kernel_entry
def rebuild(lp: Simplex, depth: int) -> bool:
    """Make this depth's tableau afresh, by the dual method. False is a proof that its polytope is empty."""
    lp.state.rebuilds += 1
    _start_at_corner(lp, depth)
    for _ in range(100 + 30 * lp.columns[depth]):
        constraint = _most_violated(lp, depth)
        if constraint < 0:
            break
        index = _dual_ratio_test(lp, depth, constraint)
        if index == 0:
            return not proved_maximum(lp, depth, constraint) + _box_constant(lp, depth, constraint) < 0
        _pivot(lp, depth, lp.first[depth] + index, constraint)
    return True
