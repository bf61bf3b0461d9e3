"""From a specification to a certified design, with any engine."""

import functools
import importlib
import logging
import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import cast

from threadpoolctl import ThreadpoolController

from firgen.adders import block
from firgen.clock import Clock
from firgen.design import Design
from firgen.errors import InfeasibleError, InputError, Interrupted, TimeLimitError
from firgen.optimize.advice import explain_infeasible
from firgen.optimize.ilp.model import Solver
from firgen.optimize.ledger import NO_DESIGN, Ledger, Progress
from firgen.optimize.problem import Problem
from firgen.optimize.search import engine as search
from firgen.optimize.sizing import size_problem
from firgen.spec.specification import Specification

ENGINES = ("auto", "search", "ilp1", "ilp2")
SOLVERS = ("scip", "highs")

# An engine offers filters to the ledger, and tells it what is ruled out, until done or out of time.
Engine = Callable[[Ledger], None]
Report = Callable[[Progress], None] | None

_PIPELINE_DEPTH = 2


def load_engine(name: str, solver: str = "scip", objective: str = "adders") -> Engine:
    """Import an engine and compile the kernels, which sizing and the ledger use with every engine."""
    for what, value, known in (("engine", name, ENGINES), ("solver", solver, SOLVERS)):
        if value not in known:
            raise InputError(f"{what} must be one of {', '.join(known)}, not {value!r}")
    if objective != "adders" and name not in ("auto", "ilp2"):
        raise InputError(f"only ILP2 can count registers: use the engine ilp2 or auto, not {name}")
    search.prepare()
    block.prepare()
    if objective == "adders" and name in ("auto", "search"):
        return search.solve
    from firgen.optimize.ilp import engine as ilp

    module = cast(Solver, importlib.import_module(f"firgen.optimize.ilp.{solver}"))
    return functools.partial(ilp.solve, engine="ilp1" if name == "ilp1" else "ilp2", solver=module)


def find_design(
    specification: Specification,
    *,
    engine: str = "auto",
    solver: str = "scip",
    time_limit: float | None = 60,
    progress: Report = None,
) -> Design:
    """Find the linear-phase filter that meets a specification with the fewest adders.

    Parameters
    ----------
    specification : Specification
    engine : "auto", "search", "ilp1" or "ilp2"
        The exact search, or one of the paper's two ILP models. "auto" is the search, unless the
        objective counts registers, which takes ILP2.
    solver : "scip" or "highs"
        For the ILP engines.
    time_limit : float or None
        Seconds, not counting the one-off compilation. 0 or ``None`` means no limit.
    progress : callable, optional
        Called many times a second with a value that has ``design``, ``lower_bound`` and ``seconds``.

    Returns
    -------
    Design
        Always certified over the continuous bands. Its ``status`` is ``"optimal"`` if the proof
        ended in time, and else ``"feasible"``.

    Raises
    ------
    InfeasibleError
        No filter within the limits meets the specification. The message says what would.
    TimeLimitError
        There is neither a design nor that proof.
    Interrupted
        Ctrl-C was pressed. Its ``design`` is the best so far.

    References
    ----------
    M. Kumm, A. Volkova and S.-I. Filip, "Design of Optimal Multiplierless FIR Filters".

    Examples
    --------
    >>> design = find_design(Specification.lowpass(0.3, 0.5, ripple=0.1, attenuation_db=20, taps=9, bits=6))
    >>> design.adders.total, design.status
    (10, 'optimal')
    """
    if not isinstance(specification, Specification):
        raise InputError(f"specification must be a Specification, not {specification!r}")
    specification = specification.with_functions_read_again()
    solve = load_engine(engine, solver, specification.objective)
    clock = Clock(time_limit)
    with clock.catching_interrupts(), one_blas_thread():
        try:
            design = _best_design(size_problem(specification, clock), solve, clock, progress)
        except TimeLimitError:
            if clock.interrupted:
                raise Interrupted from None
            raise
    _warn_of_peak(design, specification)
    if clock.interrupted:
        raise Interrupted(design)
    return design


def _warn_of_peak(design: Design, specification: Specification) -> None:
    gain, frequency = design.peak_gain or (0, 0)
    if gain > specification.greatest_gain * (1 + 1e-9) and specification.max_gap_gain is None:
        excess = 20 * math.log10(gain / specification.greatest_gain)
        logging.getLogger("firgen").warning(
            f"Warning: in a gap, at {frequency:.6g}, the gain peaks {excess:.3g} dB above the pass band. "
            'To forbid that, set max_gap_gain to "passband".'
        )


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Our matrices are small, and more threads only take cores from other jobs."""
    return cast(AbstractContextManager[object], _thread_pools().limit(limits=1))


def run(problem: Problem, solve: Engine, clock: Clock, progress: Report = None) -> Ledger:
    ledger = Ledger(problem, clock, progress)
    solve(ledger)
    ledger.settle()
    return ledger


def _best_design(problem: Problem, solve: Engine, clock: Clock, progress: Report) -> Design:
    counts_registers = problem.specification.objective != "adders"
    # With registers counted, the search first finds the depth, and the bound on adders alone.
    first, first_clock = (
        (search.solve, clock.share(clock.remaining / 4)) if counts_registers else (solve, clock)
    )
    if problem.specification.max_depth == "min":
        ledger, is_least = _run_at_least_depth(problem, 0, first, first_clock, progress)
    elif problem.max_depth is None and counts_registers:
        ledger, is_least = (
            _run_at_least_depth(problem, _PIPELINE_DEPTH, first, first_clock, progress)[0],
            True,
        )
    else:
        ledger, is_least = run(problem, first, first_clock, progress), True
    design = ledger.result()
    if design is None and ledger.lower_bound == NO_DESIGN:
        raise InfeasibleError(explain_infeasible(ledger.problem, clock))
    if counts_registers:
        design = _best_pipeline(ledger, solve, clock, progress)
    if design is None:
        cause = "time ran out" if clock.expired else "a filter lies too close to the bounds to decide"
        bound = f"Any design there has at least {ledger.lower_bound} adders. " if ledger.lower_bound else ""
        raise TimeLimitError(
            f"{cause}, with no design and no proof that none exists within: {ledger.problem.scope}. {bound}"
            "Raise the time limit, or allow more taps or bits"
        )
    if not is_least:
        logging.getLogger("firgen").warning("Time ran out before a lesser depth was ruled out.")
        design = replace(design, lower_bound=0)
    return design


def _run_at_least_depth(
    problem: Problem, first_depth: int, solve: Engine, clock: Clock, progress: Report
) -> tuple[Ledger, bool]:
    """The run at the first depth with a design, and whether all before it were refuted.

    A value of B bits has at most B/2 + 1 signed digits, so the last depth reaches every one.
    """
    last_depth = max(first_depth, (problem.bits // 2).bit_length())
    is_least = True
    for depth in range(first_depth, last_depth):
        limited = replace(problem, max_depth=depth)
        # Half the time is kept for greater depths, unless this one turns out to have a design.
        share = clock.share(clock.remaining / 2)

        def report(state: Progress, share: Clock = share) -> None:
            if state.design is not None:
                share.lift_limit()
            if progress is not None:
                progress(replace(state, seconds=clock.elapsed))

        ledger = run(limited, solve, share, report)
        if ledger.best is not None:
            return ledger, is_least
        is_least &= ledger.lower_bound == NO_DESIGN
    return run(replace(problem, max_depth=last_depth), solve, clock, progress), is_least


def _best_pipeline(adders: Ledger, solve: Engine, clock: Clock, progress: Report) -> Design | None:
    ledger = Ledger(replace(adders.problem, counts_registers=True), clock, progress)
    if adders.best is not None:
        ledger.offer(adders.best.coefficients, adders.best.graph)
    solve(ledger)
    design = ledger.result()
    return design and replace(design, lower_bound=min(adders.lower_bound, design.adders.total))
