"""ILP formulation 2: a filter whose multiplier block has a bounded number of stages.

Constraints carry the paper's names. docs/method.md lists where they differ from its text.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from firgen.adders.graph import Adder, AdderGraph, connect, ways_to_make
from firgen.adders.operations import least_depth, odd_part, odd_targets, successors
from firgen.optimize.ilp.model import Model, minus, plus
from firgen.optimize.ilp.ranges import OUTWARD, Interval
from firgen.response.structure import Floats, Structure

Pair = tuple[int, int]


@dataclass(frozen=True)
class Stages:
    """How many stages the model has, and what may happen past them.

    If ``open_ended``, a value may also come from deeper adders, at one adder each and with no
    operands. The model is then a relaxation of every greater depth.
    """

    count: int
    open_ended: bool
    max_value: int

    def values(self, stage: int) -> set[int]:
        """A^s: a value is within reach of s stages only if it has at most 2^s signed digits."""
        if stage <= 1:
            return {1} | (successors(1, 1, self.max_value) if stage else set())
        return {value for value in range(1, self.max_value, 2) if least_depth(value) <= stage}

    def estimated_size(self, ranges: Sequence[range]) -> float:
        """About how many coefficients the constraint matrix will have."""
        size, odd_values = 3.0 * sum(map(len, ranges)), self.max_value // 2
        needed = min(odd_values, sum(map(len, ranges)))
        for stage in range(self.count, 1, -1):
            if size < 1e9:
                operands = len(self.values(stage - 1))
                size += 2 * needed * self.max_value.bit_length() * operands**2 / odd_values
                needed = operands
        return size


class Ilp2:
    def __init__(
        self, structure: Structure, rows: Floats, ranges: Sequence[range], scales: Interval, stages: Stages
    ) -> None:
        self.model = Model(offset=-1)
        self._structure, self._stages = structure, stages
        # Branching on whole taps, outermost first, halves ranges where a binary would rule out one value.
        self._taps = [
            self.model.variable(f"h_{tap}", values[0], values[-1], integer=True, priority=1 + tap)
            for tap, values in enumerate(ranges)
        ]
        self._scale = self.model.variable("scale", *scales)  # its bounds are C2, and those above are C1b
        self._selects = [self._c3(tap, values) for tap, values in enumerate(ranges)]
        self._adders: list[dict[int, int]] = [{} for _ in range(stages.count + 1)]  # a_w^s
        self._wires: list[dict[int, int]] = [{} for _ in range(stages.count + 1)]  # r_w^s
        self._pairs: list[dict[Pair, int]] = [{} for _ in range(stages.count + 1)]  # x_(u,v)^s
        self._sources: list[dict[int, list[Pair]]] = [{} for _ in range(stages.count + 1)]  # T^s
        self._deep: dict[int, int] = {}
        self._exclusions = 0
        targets = odd_targets(value for selects in self._selects for value in selects)
        self._c1a(rows)
        self._add_stages(targets)
        if stages.open_ended:
            self._add_deep_values(targets)
        self._c4()
        if not structure.antisymmetric and all(values[0] <= 0 for values in ranges):
            self._add_negation()

    def taps_of(self, solution: Floats) -> tuple[int, ...]:
        return tuple(max(selects, key=lambda value: solution[selects[value]]) for selects in self._selects)

    def graph_of(self, solution: Floats, coefficients: Sequence[int]) -> AdderGraph | None:
        """The solution's multiplier block, rebuilt exactly. ``None`` if it rests on deep values."""
        values = {value for stage in self._adders for value, adder in stage.items() if solution[adder] > 0.5}
        targets = odd_targets(coefficients)
        choices = [None, *sorted(values)] if max(coefficients) <= 0 else [None]
        networks = (connect(values, subtracted=value) for value in choices)
        graphs = (AdderGraph.feeding(targets, each) for each in networks if targets <= each.keys())
        shallow = (graph for graph in graphs if graph.depth <= self._stages.count)
        if any(solution[deep] > 0.5 for deep in self._deep.values()):
            return None
        return min(shallow, key=lambda graph: len(graph) + graph.negations(coefficients), default=None)

    def exclude(self, taps: Sequence[int]) -> None:
        """Cut off one filter that has been dealt with outside the model."""
        if all(value in selects for value, selects in zip(taps, self._selects, strict=True)):
            self._exclusions += 1
            chosen = (selects[value] for value, selects in zip(taps, self._selects, strict=True))
            self.model.require(f"exclude_{self._exclusions}", plus(chosen), high=len(taps) - 1)

    def _c1a(self, rows: Floats) -> None:
        for index, row in enumerate(rows):
            self.model.require(
                f"C1a_{index}", zip(row, [*self._taps, self._scale], strict=True), high=OUTWARD
            )

    def _c3(self, tap: int, values: range) -> dict[int, int]:
        """One binary for each signed value, which needs no indicator for the sign."""
        copies = int(self._structure.copies[tap])
        selects = {
            value: self.model.binary(f"h_{tap}_is_{value}".replace("-", "minus_"), cost=copies * bool(value))
            for value in values
            if self._stages.open_ended or least_depth(value) <= self._stages.count
        }
        self.model.require(f"C3a_{tap}", [*selects.items(), (-1, self._taps[tap])], low=0, high=0)
        self.model.require(f"C3b_{tap}", plus(selects.values()), low=1, high=1)
        return selects

    def _c4(self) -> None:
        for tap, selects in enumerate(self._selects):
            users = defaultdict(list)
            for value, select in selects.items():
                if value and odd_part(value) > 1:
                    users[odd_part(value)].append(select)
            for odd, selected in users.items():
                made = self._available(self._stages.count, odd) + _present(self._deep, odd)
                self.model.require(f"C4_{tap}_{odd}", plus(made) + minus(selected), low=0)
        nonzero = (select for selects in self._selects for value, select in selects.items() if value)
        self.model.require("not_all_zero", plus(nonzero), low=1)

    def _available(self, stage: int, value: int) -> list[int]:
        return _present(self._adders[stage], value) + _present(self._wires[stage], value)

    def _add_stages(self, needed: set[int]) -> None:
        """From the last stage back, with only the values that a later stage can use."""
        for stage in range(self._stages.count, 0, -1):
            earlier = self._stages.values(stage - 1)
            needed = {value for value in needed if least_depth(value) <= stage} - {1}
            for value in sorted(needed):
                self._adders[stage][value] = self.model.binary(f"a_{stage}_{value}", cost=1)
                self._sources[stage][value] = _operand_pairs(value, earlier, self._stages.max_value)
                if value in earlier:  # C5, by leaving out the wires that it would fix at zero
                    self._wires[stage][value] = self.model.binary(f"r_{stage}_{value}")
            operands = {value for pairs in self._sources[stage].values() for pair in pairs for value in pair}
            needed = operands | self._wires[stage].keys()
        for stage in range(2, self._stages.count + 1):
            self._c6(stage)
            self._c7(stage)

    def _c6(self, stage: int) -> None:
        for value, wire in self._wires[stage].items():
            self.model.require(
                f"C6_{stage}_{value}", [(1, wire), *minus(self._available(stage - 1, value))], high=0
            )

    def _c7(self, stage: int) -> None:
        for value, adder in self._adders[stage].items():
            ready = [self._c8(stage - 1, pair) for pair in self._sources[stage][value]]
            self.model.require(f"C7_{stage}_{value}", [(1, adder), *minus(ready)], high=0)

    def _c8(self, stage: int, pair: Pair) -> int:
        if pair not in self._pairs[stage]:
            name = f"{stage}_{pair[0]}_{pair[1]}"
            both = self._pairs[stage][pair] = self.model.variable(f"x_{name}", 0, 1)
            for value in sorted(set(pair) - {1}):
                self.model.require(
                    f"C8_{name}_{value}", [(1, both), *minus(self._available(stage, value))], high=0
                )
        return self._pairs[stage][pair]

    def _add_deep_values(self, targets: set[int]) -> None:
        """A block deeper than the stages has an adder in each of them, and one more beyond."""
        model, count = self.model, self._stages.count
        goes_deeper = model.binary("goes_deeper")
        counted = [model.variable("unnamed_adders", 0, count + 1, integer=True, cost=1)]
        for value in sorted(targets):
            self._deep[value] = model.binary(f"deep_{value}", cost=1)
            model.require(f"deep_{value}_goes_deeper", [(1, self._deep[value]), (-1, goes_deeper)], high=0)
        for stage, adders in enumerate([*self._adders[1:], self._deep], 1):
            counted += adders.values()
            model.require(f"adders_up_to_{stage}", [*plus(counted), (-stage, goes_deeper)], low=0)

    def _add_negation(self) -> None:
        """A filter with no positive tap, and no subtraction in its block, needs a negation."""
        escapes = [select for selects in self._selects for value, select in selects.items() if value > 0]
        escapes += self._deep.values()
        for stage, adders in enumerate(self._adders):
            for value, adder in adders.items():
                pairs = [pair for pair in self._sources[stage][value] if any(_subtractions(value, pair))]
                if pairs:
                    subtracts = self.model.binary(f"subtracts_{stage}_{value}")
                    escapes.append(subtracts)
                    self.model.require(
                        f"subtracts_{stage}_{value}_adder", [(1, subtracts), (-1, adder)], high=0
                    )
                    if stage > 1:
                        ready = minus(self._pairs[stage - 1][pair] for pair in pairs)
                        self.model.require(
                            f"subtracts_{stage}_{value}_operands", [(1, subtracts), *ready], high=0
                        )
        self.model.require("negation", plus([self.model.binary("negate", cost=1), *escapes]), low=1)


def _present(variables: dict[int, int], value: int) -> list[int]:
    return [variables[value]] if value in variables else []


def _operand_pairs(value: int, operands: set[int], max_value: int) -> list[Pair]:
    pairs = {
        (min(one, other), max(one, other))
        for one in operands
        for other in successors(value, one, max_value) & operands
    }
    return sorted(pair for pair in pairs if value not in pair)


def _subtractions(value: int, pair: Iterable[int]) -> Iterator[Adder]:
    return (way for way in ways_to_make(value, set(pair)) if way.subtract)
