"""Choosing the types, lengths and word length that the user left open."""

import bisect
import functools
import itertools
import math
from collections.abc import Iterable
from dataclasses import replace

from firgen.clock import Clock
from firgen.errors import InfeasibleError, InputError, TimeLimitError
from firgen.optimize.minimax import minimax
from firgen.optimize.problem import Problem, integer_mask
from firgen.optimize.rounding import rounded_filters
from firgen.response.structure import Structure, forced_zero
from firgen.spec.numbers import show
from firgen.spec.specification import MAX_BITS, MAX_TAPS, TYPE_NAMES, Specification

_QUICK_TAPS = 64
_TYPE_WORDS = {
    1: "odd-length symmetric",
    2: "even-length symmetric",
    3: "odd-length antisymmetric",
    4: "even-length antisymmetric",
}


def size_problem(specification: Specification, clock: Clock) -> Problem:
    """The user's limits where there are any, and else a little more than the least that can work."""
    types = _admissible_types(specification)
    if specification.taps is None:
        shortest = shortest_length(specification, types, clock)
        if shortest is None:
            raise InputError(too_long_message(specification))
        taps = with_spare_taps(shortest)
    else:
        taps = specification.taps if isinstance(specification.taps, int) else specification.taps[1]
    structures = structures_up_to(specification, types, taps)
    if not structures:
        raise InfeasibleError("an antisymmetric filter of one tap is zero: give at least 2 taps")
    bits = specification.bits or _choose_bits(specification, structures, clock)
    return Problem(
        specification, structures, bits, None if specification.max_depth == "min" else specification.max_depth
    )


def with_spare_taps(shortest: int) -> int:
    """A few spare taps leave room for zeros and cheap values. Many more only slow the proof."""
    return min(MAX_TAPS, shortest + max(4, shortest // 10))


def structures_up_to(specification: Specification, types: Iterable[int], taps: int) -> tuple[Structure, ...]:
    longest = (Structure(kind, taps - (taps - kind) % 2, specification.nyquist) for kind in types)
    return tuple(structure for structure in longest if structure.taps > 0 and structure.size)


def shortest_length(
    specification: Specification, types: Iterable[int], clock: Clock, limit: int = MAX_TAPS
) -> int | None:
    """The fewest taps with which real coefficients meet the bands on a grid, if ``limit`` is enough."""
    mask = integer_mask(specification)

    def suffices(taps: int) -> bool:
        _check(clock)
        return any(minimax(mask, each).ripple <= 1 for each in structures_up_to(specification, types, taps))

    too_few, enough = 0, min(8, limit)
    while not suffices(enough):
        if enough == limit:
            return None
        too_few, enough = enough, min(2 * enough, limit)
    return bisect.bisect_left(range(enough), True, lo=too_few + 1, key=suffices)


def trimmed(problem: Problem, clock: Clock, *, roomy: bool = False) -> Problem:
    """The problem without the taps that it has far too many of. ``roomy`` spares as many as could help."""
    specification, types = problem.specification, [structure.type for structure in problem.structures]
    longest = max(structure.taps for structure in problem.structures)
    is_quick = longest <= _QUICK_TAPS
    if is_quick and all(minimax(problem.mask, structure).ripple > 0.5 for structure in problem.structures):
        return problem
    shortest = shortest_length(specification, types, clock, longest)
    if shortest is None:
        return problem
    taps = shortest + max(8, shortest // 4) if roomy else with_spare_taps(shortest)
    return (
        problem
        if taps >= longest
        else replace(problem, structures=structures_up_to(specification, types, taps))
    )


@functools.lru_cache(maxsize=16)
def rounding_bits(problem: Problem) -> int | None:
    """The fewest bits, up to the problem's, at which rounding gives a filter."""
    for bits in range(1, problem.bits + 1):
        if any(any(rounded_filters(problem.with_bits(bits), each)) for each in problem.structures):
            return bits
    return None


def too_long_message(specification: Specification) -> str:
    """Kaiser's estimate, for the hardest transition."""
    mask, estimate = specification.mask, 0.0
    for one, other in itertools.permutations(mask, 2):
        (low, high), (next_low, next_high) = one.bounds_at_point(one.stop), other.bounds_at_point(other.start)
        step = max(low, next_low) - min(high, next_high)
        if one.stop < other.start and step > 0 and one.width and other.width:
            ripples = one.width * other.width / (2 * step) ** 2
            estimate = max(estimate, (-10 * math.log10(ripples) - 13) / (7.3 * float(other.start - one.stop)))
    if specification.nyquist and estimate < MAX_TAPS / 2:
        return (
            f"no length up to {MAX_TAPS} suits these bands with nyquist = {specification.nyquist}: "
            f"remove it, or centre the transition band on 1/{specification.nyquist} of Nyquist"
        )
    about = (
        f"about {float(f'{estimate:.2g}'):.0f} taps, and the limit is"
        if estimate > 1.1 * MAX_TAPS
        else "more than"
    )
    return (
        f"these bands need {about} {MAX_TAPS} taps: widen the transition bands, allow more ripple, "
        "or filter in several stages"
    )


def _admissible_types(specification: Specification) -> tuple[int, ...]:
    mask = specification.mask
    zeros = {kind: forced_zero(kind, mask) for kind in TYPE_NAMES}
    if types := tuple(kind for kind in specification.types if zeros[kind] is None):
        return types
    kind = specification.types[0]
    index, frequency = zeros[kind] or (0, 0)
    place = f"Nyquist ({show(specification.nyquist_frequency)})" if frequency else "DC"
    others = " or ".join(f"type {other} ({_TYPE_WORDS[other]})" for other in zeros if zeros[other] is None)
    raise InfeasibleError(
        f"every {_TYPE_WORDS[kind]} filter (type {TYPE_NAMES[kind]}) has a forced zero at {place}, "
        f"where band {index + 1} must pass: use {others}"
    )


def _choose_bits(specification: Specification, structures: tuple[Structure, ...], clock: Clock) -> int:
    """Two bits more than rounding needs. Each bit may save an adder, and slows the proof severalfold."""
    problem = trimmed(Problem(specification, structures, MAX_BITS - 1), clock)
    gain = max(region.greatest_gain for region in problem.mask)
    finest = min(region.width for region in problem.mask if region.width)
    plenty = min(MAX_BITS, math.ceil(math.log2(gain / finest)) + 5)
    _check(clock)
    bits = rounding_bits(problem)
    return plenty if bits is None else min(bits + 2, MAX_BITS)


def _check(clock: Clock) -> None:
    if clock.expired:
        raise TimeLimitError("time ran out while choosing the filter's size: raise the time limit")
