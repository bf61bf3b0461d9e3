"""From a specification to a certified design, with any engine."""

import importlib
from collections.abc import Callable
from typing import Protocol, cast

from firgen.adders import block
from firgen.clock import Clock
from firgen.design import Design
from firgen.errors import InfeasibleError, InputError, Interrupted, TimeLimitError
from firgen.optimize.advice import explain_infeasible
from firgen.optimize.ledger import NO_DESIGN, Ledger, Progress
from firgen.optimize.search import engine as search
from firgen.optimize.sizing import size_problem
from firgen.spec.specification import Specification

_ENGINES = {
    "auto": "firgen.optimize.search.engine",
    "search": "firgen.optimize.search.engine",
    "ilp2": "firgen.optimize.ilp.engine",
}


class Engine(Protocol):
    def solve(self, ledger: Ledger) -> None:
        """Offer filters to the ledger, and tell it what is ruled out, until done or its clock runs out."""


def load_engine(name: str) -> Engine:
    """Import an engine and compile the kernels, which sizing and the ledger use with every engine."""
    if name not in _ENGINES:
        raise InputError(f"engine must be one of {', '.join(_ENGINES)}, not {name!r}")
    search.prepare()
    block.prepare()
    return cast(Engine, importlib.import_module(_ENGINES[name]))


def find_design(
    specification: Specification,
    *,
    engine: str = "auto",
    time_limit: float | None = 60,
    progress: Callable[[Progress], None] | None = None,
) -> Design:
    """Find the linear-phase filter that meets a specification with the fewest adders.

    Parameters
    ----------
    specification : Specification
    engine : "auto", "search" or "ilp2"
        The exact search (which "auto" means), or the paper's second ILP model on SCIP.
    time_limit : float or None
        Seconds, not counting the one-off compilation. 0 or ``None`` means no limit.
    progress : callable, optional
        Called many times a second with a `Progress`.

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
    solver = load_engine(engine)
    clock = Clock(time_limit)
    with clock.catching_interrupts():
        try:
            ledger = Ledger(size_problem(specification, clock), clock, progress)
        except TimeLimitError:
            if clock.interrupted:
                raise Interrupted from None
            raise
        solver.solve(ledger)
        ledger.settle()
        design = ledger.result()
        if design is None and ledger.lower_bound == NO_DESIGN:
            raise InfeasibleError(explain_infeasible(ledger.problem, clock))
    if clock.interrupted:
        raise Interrupted(design)
    if design is None:
        cause = "time ran out" if clock.expired else "a filter lies too close to the bounds to decide"
        raise TimeLimitError(
            f"{cause}, with no design and no proof that none exists within: {ledger.problem.scope}. "
            "Raise the time limit, or allow more taps or bits"
        )
    return design
