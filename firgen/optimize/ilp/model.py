"""A mixed-integer linear program, described without any solver."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from firgen.response.structure import Floats

Terms = Iterable[tuple[float, int]]  # (coefficient, variable)


class Variable(NamedTuple):
    name: str
    low: float
    high: float
    integer: bool
    cost: float
    priority: int  # higher ones are branched on first, where the solver takes hints


class Row(NamedTuple):
    name: str
    terms: dict[int, float]
    low: float
    high: float


@dataclass
class Model:
    """Minimise ``offset`` plus the variables' costs. That total is always a whole number."""

    offset: float = 0
    variables: list[Variable] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def variable(
        self, name: str, low: float, high: float, *, integer: bool = False, cost: float = 0, priority: int = 0
    ) -> int:
        self.variables.append(Variable(name, low, high, integer, cost, priority))
        return len(self.variables) - 1

    def binary(self, name: str, *, cost: float = 0) -> int:
        return self.variable(name, 0, 1, integer=True, cost=cost)

    def require(self, name: str, terms: Terms, *, low: float = -math.inf, high: float = math.inf) -> None:
        merged: dict[int, float] = {}
        for coefficient, variable in terms:
            merged[variable] = merged.get(variable, 0) + coefficient
        self.rows.append(Row(name, merged, low, high))


def plus(variables: Iterable[int]) -> list[tuple[float, int]]:
    return [(1, variable) for variable in variables]


def minus(variables: Iterable[int]) -> list[tuple[float, int]]:
    return [(-1, variable) for variable in variables]


class Outcome(NamedTuple):
    """Solutions cheaper than the cut-off, best first, and the least that any such solution can cost."""

    solutions: list[Floats]
    bound: float
    finished: bool
