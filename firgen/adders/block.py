"""The cheapest multiplier block for a filter's coefficients, with a proved lower bound."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firgen.adders import exact
from firgen.adders.graph import AdderGraph, connect
from firgen.adders.greedy import greedy_block
from firgen.adders.operations import least_depth, odd_targets
from firgen.clock import Clock
from firgen.errors import InputError
from firgen.jit import announcing_compilation

_SLICE = 2_000_000  # steps between two looks at the clock: some milliseconds


@dataclass(frozen=True)
class Block:
    """A graph, its adders with any negation, and a proved bound on that count for every graph."""

    graph: AdderGraph
    cost: int
    lower_bound: int


@functools.cache
def prepare() -> None:
    """Load or compile the kernels, so that this is not charged to a time limit."""
    with announcing_compilation("the multiplier-block search"):
        search = exact.new_block_search(4)
        exact.start_search(search, np.ones(1), 0, 1, False)
        exact.continue_search(search, 1)


class BlockFinder:
    """Finds blocks with no value above ``max_value`` and at most ``max_depth`` levels."""

    def __init__(self, max_value: int, max_depth: int | None, clock: Clock) -> None:
        self._max_value = max_value
        self._max_depth = max_depth
        self._clock = clock
        self._search = exact.new_block_search(max_value) if max_value <= exact.MAX_VALUE else None

    def cheapest(
        self, coefficients: Sequence[int], *, below: float = math.inf, effort: float = math.inf
    ) -> Block:
        """The cheapest block, unless the clock or ``effort`` (in steps) runs out first.

        It also stops once it has proved that no block costs less than ``below``.
        """
        targets = odd_targets(coefficients)
        self._check_depth(targets)
        graph = greedy_block(targets, self._max_value, self._max_depth)
        negative = max(coefficients) <= 0
        bound = len(targets)
        while bound < min(_cost(graph, coefficients), below):
            outcome, found = self._try(targets, bound, self._max_depth, negative, effort)
            if negative and outcome == exact.IMPOSSIBLE:
                # No block this small has a subtraction, but one without it needs only a negation.
                outcome, found = self._try(targets, bound, self._max_depth, False, effort)
                bound += outcome == exact.FOUND
            if outcome == exact.PAUSED:
                break
            if found is None:
                bound += 1
            else:
                graph = found
        return Block(graph, _cost(graph, coefficients), bound)

    def shallowest(self, coefficients: Sequence[int], graph: AdderGraph) -> AdderGraph:
        """A graph that costs no more than ``graph``, of as little depth as a short search finds."""
        targets = odd_targets(coefficients)
        must_subtract = max(coefficients) <= 0 and not graph.negations(coefficients)
        while graph.depth > max(map(least_depth, targets), default=0):
            _, found = self._try(targets, len(graph), graph.depth - 1, must_subtract, 10 * _SLICE)
            if found is None or _cost(found, coefficients) > _cost(graph, coefficients):
                break
            graph = found
        return graph

    def _check_depth(self, targets: set[int]) -> None:
        deepest = max(targets, key=least_depth, default=1)
        if self._max_depth is not None and least_depth(deepest) > self._max_depth:
            raise InputError(
                f"multiplying by {deepest} takes {least_depth(deepest)} levels of adders, "
                f"and max_depth is {self._max_depth}: raise it"
            )

    def _try(
        self, targets: set[int], adders: int, max_depth: int | None, must_subtract: bool, effort: float
    ) -> tuple[int, AdderGraph | None]:
        search = self._search
        depth = exact.UNLIMITED_DEPTH if max_depth is None else max_depth
        values, helpers = np.array(sorted(targets), dtype=float), adders - len(targets)
        if search is None or not exact.start_search(search, values, helpers, depth, must_subtract):
            return exact.PAUSED, None
        while (outcome := exact.continue_search(search, _SLICE)) == exact.PAUSED:
            effort -= _SLICE
            if effort <= 0 or self._clock.expired:
                break
        if outcome != exact.FOUND:
            return outcome, None
        pool = search.pool[: search.state.members].tolist()
        subtracted = pool[search.state.subtracted] if must_subtract else None
        return outcome, AdderGraph.feeding(targets, connect(pool, subtracted=subtracted))


def _cost(graph: AdderGraph, coefficients: Sequence[int]) -> int:
    return len(graph) + graph.negations(coefficients)
