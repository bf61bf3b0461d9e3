"""The default engine: quick designs first, then the exact search from few bits up to the limit."""

import functools
import itertools
from collections.abc import Callable, Iterator

from firgen.clock import Clock
from firgen.design import fewest_adders
from firgen.errors import TimeLimitError
from firgen.jit import announcing_compilation
from firgen.optimize.ledger import NO_DESIGN, Ledger
from firgen.optimize.problem import Problem
from firgen.optimize.rounding import rounded_filters
from firgen.optimize.search.beam import Beam, Settings
from firgen.optimize.search.walker import Walker
from firgen.optimize.sizing import trimmed
from firgen.response.structure import Structure
from firgen.spec.specification import Specification

_ROUNDED_OFFERS = 4
_HEAD_START = 30  # steps; most proofs end within them, and need neither a beam nor an interim bound
_STEPS_PER_ROUND = 5
_MOST_TAPS_FOR_A_PROOF = 22  # independent ones
_WIDEST_BEAM = 1024
_BEAM_PRICES = (1.5, 1.8, 2.1)
_WORK_PER_BOX = 1 << 22

Steps = Iterator[None]


@functools.cache
def prepare() -> None:
    """Load or compile the kernels, so that this is not charged to a time limit."""
    trivial = Problem(Specification(bands=[{"range": (0, 1), "ripple": 0.5}]), (Structure(1, 3),), 1)
    with announcing_compilation("the search"):
        next(rounded_filters(trivial, trivial.structures[0]), None)
        list(Walker(trivial, trivial.structures[0], trivial.max_value).candidates(lambda: 0))


def solve(ledger: Ledger) -> None:
    """Search until the best design is proved optimal, or the ledger's clock runs out."""
    for _ in _interleaved(ledger, _ascend(ledger)):
        if ledger.search_is_over:
            return
        ledger.report()


def has_design(problem: Problem, clock: Clock) -> bool | None:
    """Whether any filter within the limits meets the bands, or ``None`` if the clock ran out first."""
    ledger = Ledger(problem, clock)
    for _ in _interleaved(ledger, iter(())):
        if ledger.best is not None or clock.expired:
            break
    if ledger.best is not None:
        return True
    return False if ledger.lower_bound == NO_DESIGN else None


def _interleaved(ledger: Ledger, ascent: Steps) -> Steps:
    """Share the steps among the searches. Counting them, and not time, keeps a finished run repeatable."""
    try:
        sizes = list(dict.fromkeys([trimmed(ledger.problem, ledger.clock), ledger.problem]))
    except TimeLimitError:
        return
    is_long = max(structure.size for structure in ledger.problem.structures) > _MOST_TAPS_FOR_A_PROOF
    beams, beam_steps = _beams(ledger, sizes), 40 if is_long else 2
    for count, _ in enumerate(_descend(ledger, sizes)):
        yield
        if count >= _HEAD_START // (6 if is_long else 1) and count % _STEPS_PER_ROUND == 0:
            yield from itertools.islice(ascent, 1)
            yield from itertools.islice(beams, beam_steps)


def _beams(ledger: Ledger, sizes: list[Problem]) -> Steps:
    """Beams of growing width. Past some width, other settings gain more than a wider beam does."""
    for run in itertools.count():
        width = min(4 * 2**run, _WIDEST_BEAM)
        settings = Settings(width, _BEAM_PRICES[run % len(_BEAM_PRICES)], outside_in=run % 4 != 3, seed=run)
        size = sizes[run % len(sizes)]
        if run % 5 == 2 and size.bits > 1:  # other scales, which may suit a depth limit better
            size = size.with_bits(size.bits - 1)
        for structure in size.structures:
            boxes = yield from Beam(size, structure, settings).boxes()
            walker = Walker(size, structure, ledger.problem.max_value)
            yield from _offer_all(
                ledger, size, walker.candidates_in(boxes, lambda: ledger.cost - 1, _WORK_PER_BOX)
            )
        yield


def _descend(ledger: Ledger, sizes: list[Problem]) -> Steps:
    """Improve on the best design. Only the last pass is the proof; the others make it quick."""
    problem = ledger.problem
    for size in sizes:
        if ledger.best is None:
            yield from _round(ledger, size)
    # The search seldom needs over two bits fewer than rounding does.
    fewest = 1 if ledger.best is None else max(1, ledger.best.bits - 2)
    for size, bits in itertools.product(sizes, range(fewest if problem.can_double else 1, problem.bits + 1)):

        def budget(bits: int = bits) -> int:
            may_tie = problem.can_double and ledger.best is not None and ledger.best.bits > bits
            return ledger.cost if may_tie else ledger.cost - 1

        yield from _search(ledger, size.with_bits(bits), budget)
    ledger.rule_out_below(NO_DESIGN)


def _round(ledger: Ledger, size: Problem) -> Steps:
    """Round at the limit. If that works, go down in bits for as long as it does."""
    for bits in range(size.bits, 0, -1):
        narrower, found = size.with_bits(bits), False
        for structure in size.structures:
            for coefficients in itertools.islice(rounded_filters(narrower, structure), _ROUNDED_OFFERS):
                found = True
                if fewest_adders(coefficients) > ledger.cost:
                    break
                passed = not ledger.offer(_widened(coefficients, narrower, ledger.problem))
                yield
                if passed:
                    break
        if not found:
            return


def _ascend(ledger: Ledger) -> Steps:
    """Raise the proved bound, so that a search that is cut short still has one.

    A stride of several adders is given up if it takes much longer than the one before.
    """
    proved, stride, patience = 0, 16, NO_DESIGN
    while proved < ledger.cost:
        goal, spent = min(proved + stride, ledger.cost), 0
        for spent, _ in enumerate(_search(ledger, ledger.problem, lambda goal=goal: goal - 1), 1):  # type: ignore[misc]
            yield
            if stride > 1 and spent > patience:
                stride //= 2
                break
        else:
            proved, patience = goal, 3 * spent + 3
            ledger.rule_out_below(goal)
            yield


def _search(ledger: Ledger, size: Problem, budget: Callable[[], int]) -> Steps:
    for structure in size.structures:
        yield from _offer_all(
            ledger, size, Walker(size, structure, ledger.problem.max_value).candidates(budget)
        )


def _offer_all(ledger: Ledger, size: Problem, candidates: Iterator[tuple[int, ...] | None]) -> Steps:
    for coefficients in candidates:
        if coefficients is not None:
            ledger.offer(_widened(coefficients, size, ledger.problem))
        yield


def _widened(coefficients: tuple[int, ...], size: Problem, problem: Problem) -> tuple[int, ...]:
    """A range of gains ties the scale to the word length, so a narrower design must be shifted up."""
    return (
        coefficients
        if problem.can_double
        else tuple(value << problem.bits - size.bits for value in coefficients)
    )
