"""The paper's adaptive strategy around ILP2: solve, certify, add the worst frequencies, solve again."""

from firgen.errors import InputError
from firgen.optimize.ilp import scip
from firgen.optimize.ilp.ilp2 import Ilp2, Stages
from firgen.optimize.ilp.ranges import Interval, response_rows, scale_cases, tap_ranges
from firgen.optimize.ledger import NO_DESIGN, Ledger
from firgen.response.grid import POINTS_PER_TAP, Grid, fekete_grid
from firgen.response.structure import Structure

_FIRST_STAGES = 2
_MAX_MODEL_SIZE = 3_000_000


def solve(ledger: Ledger) -> None:
    problem, bounds = ledger.problem, [NO_DESIGN]
    for structure in problem.structures:
        grid = fekete_grid(problem.mask, POINTS_PER_TAP * structure.size)
        for scales in scale_cases(problem, structure, response_rows(structure, grid), ledger.clock):
            bounds.append(_solve_case(ledger, structure, grid, scales))
    ledger.rule_out_below(min(bounds))


def _solve_case(ledger: Ledger, structure: Structure, grid: Grid, scales: Interval) -> int:
    """Return a bound on the designs of this case that the ledger has not seen.

    A solution that leans on the open end of the model has its block solved exactly by the ledger,
    and is then cut off. A model with one more stage is about a hundred times as large, so it is
    built only once those rounds have cost as much.
    """
    problem, clock = ledger.problem, ledger.clock
    ranges = tap_ranges(response_rows(structure, grid), problem.bits, scales, clock)
    if ranges is None:
        return NO_DESIGN

    def stages_of(count: int) -> Stages:
        return Stages(count, open_ended=count != problem.max_depth, max_value=problem.max_value)

    stages = stages_of(_FIRST_STAGES if problem.max_depth is None else min(_FIRST_STAGES, problem.max_depth))
    if not clock.expired and stages.estimated_size(ranges) > _MAX_MODEL_SIZE:
        raise InputError(
            f"at {problem.bits} bits the ILP2 model is too large: use fewer, or the default engine"
        )
    bound, spent, dealt_with = 0, 0.0, list[tuple[int, ...]]()
    while bound < ledger.cost and not clock.expired:
        ilp = Ilp2(structure, response_rows(structure, grid), ranges, scales, stages)
        for taps in dealt_with:
            ilp.exclude(taps)
        outcome = scip.solve(ilp.model, ledger.cost, clock, ledger.report)
        bound = int(max(bound, outcome.bound))
        for rank, solution in enumerate(outcome.solutions):
            taps = ilp.taps_of(solution)
            coefficients = structure.expand(taps)
            graph = ilp.graph_of(solution, coefficients)
            # The certifier rescales the gain where that helps, and else names the worst frequencies.
            worst = ledger.offer(coefficients, graph)
            grid = Grid.at(problem.mask, [*grid.frequencies, *worst])
            if worst or graph is None:
                dealt_with.append(taps)
            if rank == 0 and graph is None and stages.open_ended and not worst:
                spent += stages.estimated_size(ranges)
                deeper = stages_of(stages.count + 1)
                if deeper.estimated_size(ranges) <= min(spent, _MAX_MODEL_SIZE):
                    stages = deeper
        if not outcome.finished:
            break
    return bound
