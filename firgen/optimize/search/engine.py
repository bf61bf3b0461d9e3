"""The default engine: a design at once, then better ones and a rising bound, and a proof if in reach."""

import contextlib
import functools
import math
from collections.abc import Callable

from firgen.adders import block
from firgen.clock import Clock
from firgen.errors import TimeLimitError
from firgen.jit import announcing_compilation
from firgen.optimize.ledger import NO_DESIGN, Ledger, Progress
from firgen.optimize.problem import Problem
from firgen.optimize.search import opening
from firgen.optimize.search.beam import Beam, Settings
from firgen.optimize.search.campaign import Campaign
from firgen.optimize.search.jobs import Steps, find_of, take
from firgen.optimize.search.portfolio import Portfolio
from firgen.optimize.search.sparsity import sparse_bounds
from firgen.optimize.search.standing import Journal, Standing
from firgen.optimize.search.tiebreak import break_tie
from firgen.optimize.search.walker import Walker
from firgen.optimize.sizing import rounding_bits, trimmed
from firgen.optimize.workers import Workers
from firgen.response.structure import Structure
from firgen.spec.specification import Specification


@functools.cache
def prepare() -> None:
    """Load or compile the kernels, so that this is not charged to a time limit."""
    structure = Structure(1, 3)
    trivial = Problem(Specification(bands=[{"range": (0, 1), "ripple": 0.5}]), (structure,), 1)
    with announcing_compilation("the search"):
        list(Walker(trivial, structure, trivial.max_value).candidates(lambda: 0))
        list(sparse_bounds(trivial))
        list(Beam(trivial, structure, Settings(width=1, scale=1)).boxes())
    block.prepare()


def solve(ledger: Ledger, workers: Workers | None = None, journal: Journal | None = None) -> None:
    """Search until the best design is proved optimal, or the ledger's clock runs out."""
    with contextlib.nullcontext(workers) if workers else Workers() as chosen:
        _solve(ledger, chosen, journal)


def _solve(ledger: Ledger, workers: Workers, journal: Journal | None) -> None:
    problem = ledger.problem
    earlier = None if journal is None else journal.recall(problem)
    if earlier is not None:
        take(ledger, earlier.find)
        ledger.leave_unsettled(earlier.unsettled)
        ledger.rule_out_below(earlier.proved)
        if earlier.is_final:
            return
    try:
        sizes = list(dict.fromkeys([trimmed(problem, ledger.clock), problem]))
        roomy = trimmed(problem, ledger.clock, roomy=True)
    except TimeLimitError:
        return

    def portfolio(size: Problem = problem, runs: int = 0) -> Portfolio:
        return Portfolio(size, roomy.structures, rounding_bits(sizes[0]) or size.bits, runs)

    # A search that was stopped before it had a design may not have been through its opening.
    for _ in _open(ledger, sizes, portfolio) if earlier is None or earlier.find is None else ():
        if ledger.ruled_out_below >= ledger.cost:
            return
        if ledger.clock.expired:
            break
        ledger.report()
    if ledger.clock.expired and journal is None:
        return
    first = find_of(ledger) if earlier is None else None
    Campaign(ledger, portfolio(runs=earlier.beams if earlier else 0), workers, earlier).run(journal)
    ledger.settle()
    if ledger.best is not None and ledger.lower_bound == ledger.cost:
        break_tie(ledger, first, portfolio, workers)
        if journal is not None and not ledger.clock.expired:
            final = Standing(find_of(ledger), ledger.cost, {}, is_final=True)
            journal.note(problem, lambda: final, at_once=True)


def _open(ledger: Ledger, sizes: list[Problem], portfolio: Callable[[], Portfolio]) -> Steps:
    for size in sizes:
        if ledger.best is None:
            yield from opening.round_first(ledger, size)
    if not ledger.problem.is_long:
        yield from opening.try_to_prove(ledger, sizes, portfolio)


def round_only(ledger: Ledger) -> None:
    """Just the first design, if rounding gives one."""
    with contextlib.suppress(TimeLimitError):
        for _ in opening.round_first(ledger, trimmed(ledger.problem, ledger.clock)):
            if ledger.clock.expired:
                break


def has_design(problem: Problem, clock: Clock) -> bool | None:
    """Whether any filter within the limits meets the bands, or ``None`` if the clock ran out first."""
    share = clock.share(math.inf)

    def stop_at_a_design(progress: Progress) -> None:
        if progress.design is not None:
            share.interrupt()

    ledger = Ledger(problem, share, stop_at_a_design)
    solve(ledger)
    if ledger.best is not None:
        return True
    return False if ledger.lower_bound == NO_DESIGN else None
