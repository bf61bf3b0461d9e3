"""Solving a model with SCIP."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from firgen.clock import Clock
from firgen.errors import ToolError
from firgen.optimize.ilp.model import Model, Outcome

_SOLUTIONS = 10


def solve(model: Model, cutoff: float, clock: Clock, tick: Callable[[], None]) -> Outcome:
    """Look for solutions that cost less than ``cutoff``. ``tick`` is called while SCIP works."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    variables = _load(scip, model, clock)
    if clock.expired:
        return Outcome([], -math.inf, finished=False)
    # Cuts and primal heuristics cost these models far more time than they save.
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setParam("presolving/donotmultaggr", True)  # or the taps would be gone before branching
    scip.setObjlimit(cutoff - 0.5)
    scip.setParam("limits/time", min(clock.remaining, 1e9))
    # SCIP's own Ctrl-C handler would hide the signal from us, and print to standard output.
    scip.setParam("misc/catchctrlc", False)
    _optimize(scip, clock, tick)
    status = scip.getStatus()
    if status not in ("optimal", "infeasible", "timelimit", "userinterrupt"):
        raise ToolError(f"SCIP stopped with the status {status!r}: try the default engine")
    solutions = [
        np.array([scip.getSolVal(solution, variable) for variable in variables])
        for solution in scip.getSols()[:_SOLUTIONS]
        if scip.getSolObjVal(solution) < cutoff - 0.5
    ]
    bound = cutoff if status == "infeasible" else min(cutoff, math.ceil(scip.getDualbound() - 1e-4))
    return Outcome(solutions, bound, finished=status in ("optimal", "infeasible"))


def _load(scip: Any, model: Model, clock: Clock) -> list[Any]:
    variables = [
        scip.addVar(each.name, "I" if each.integer else "C", each.low, each.high, obj=each.cost)
        for each in model.variables
    ]
    for variable, each in zip(variables, model.variables, strict=True):
        scip.chgVarBranchPriority(variable, each.priority)
    terms = [Term(variable) for variable in variables]
    for row in model.rows:
        if clock.expired:
            break
        expression = Expr({terms[variable]: float(value) for variable, value in row.terms.items()})
        low, high = (side if math.isfinite(side) else None for side in (row.low, row.high))
        scip.addCons(ExprCons(expression, low, high), name=row.name)
    scip.addObjoffset(model.offset)
    scip.setObjIntegral()
    return variables


def _optimize(scip: Any, clock: Clock, tick: Callable[[], None]) -> None:
    """SCIP runs in a thread without the GIL, so that this one can see Ctrl-C."""
    failures: list[Exception] = []

    def run() -> None:
        try:
            scip.optimizeNogil()
        except Exception as failure:  # PySCIPOpt raises no narrower class
            failures.append(failure)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.05)
        tick()
        if clock.interrupted and thread.is_alive() and scip.getStage() != pyscipopt.SCIP_STAGE.INITSOLVE:
            scip.interruptSolve()
    if failures:
        raise ToolError(f"SCIP failed ({failures[0]}): try the default engine")
