"""A quick multiplier block for any constants. It proves nothing."""

import math
from collections import Counter
from collections.abc import Collection

from firgen.adders.graph import Adder, AdderGraph, cheapest_way, ways_to_make
from firgen.adders.operations import digit_count, least_depth, odd_part, signed_digits, successors

# Sharing takes time in the square of the block's size. Past this many pairs of values, what is left
# is built from signed digits.
_MAX_PAIRS = 250_000
_VOTERS = 12


def greedy_block(targets: Collection[int], max_value: int, max_depth: int | None) -> AdderGraph:
    """Make each target that is one adder away, and else the helper value that most targets ask for.

    No target may need more than ``max_depth`` levels.
    """
    builder = _Builder(max_value, math.inf if max_depth is None else max_depth)
    pending = sorted(targets)
    while pending and builder.pairs < _MAX_PAIRS:
        near = [target for target in pending if target in builder.one_away]
        for target in near:
            if builder.pairs < _MAX_PAIRS:
                builder.add(target)
        if not near:
            builder.approach(pending[:_VOTERS])
        pending = [target for target in pending if target not in builder.depths]
    builder.one_away.clear()
    for target in pending:
        builder.add_from_digits(target, builder.max_depth)
    return AdderGraph.feeding(targets, builder.adders)


class _Builder:
    def __init__(self, max_value: int, max_depth: float) -> None:
        self.max_value = max_value
        self.max_depth = max_depth
        self.adders: dict[int, Adder] = {}
        self.depths = {1: 0}
        self.one_away: dict[int, int] = {}  # value -> the depth at which one more adder makes it
        self.pairs = 0
        self._extend_reach(1)

    def add(self, value: int) -> None:
        shallower = {ready for ready, depth in self.depths.items() if depth < self.one_away[value]}
        adder = cheapest_way(ways_to_make(value, shallower))
        assert adder is not None
        self._record(adder)

    def approach(self, targets: list[int]) -> None:
        """Add at least one value that brings the targets nearer."""
        votes = Counter(helper for target in targets for helper in self._helpers(target))
        if votes:
            self.add(min(votes, key=lambda helper: (-votes[helper], self.one_away[helper], helper)))
        elif self.max_depth == math.inf:
            self._add_by_remainder(targets[0])
        else:
            self.add_from_digits(targets[0], self.max_depth)

    def add_from_digits(self, value: int, depth: float) -> None:
        """Make ``value`` within ``depth`` levels as a balanced tree of its signed digits."""
        if self.depths.get(value, math.inf) <= depth and value in self.depths:
            return
        digits = signed_digits(value)
        halves = sum(digits[: len(digits) // 2]), sum(digits[len(digits) // 2 :])
        for half in halves:
            self.add_from_digits(odd_part(half), min(depth, least_depth(value) + 1) - 1)
        self._record(Adder.summing(*halves))

    def _helpers(self, target: int) -> set[int]:
        """The values one adder away that would put ``target`` one adder away."""
        self.pairs += len(self.depths)
        factors = (factor for factor in successors(1, 1, target) if target % factor == 0)
        found = {target // factor for factor in factors}
        for ready, depth in self.depths.items():
            if depth < self.max_depth:
                found |= successors(target, ready, self.max_value) & self.one_away.keys()
        usable = (helper for helper in found if self.one_away.get(helper, math.inf) < self.max_depth)
        return {helper for helper in usable if helper not in self.depths}

    def _add_by_remainder(self, value: int) -> None:
        """Take away the ready value that leaves the fewest digits, and make what remains first."""
        if value not in self.one_away:
            self.pairs += len(self.depths)
            remainders = (rest for ready in self.depths for rest in successors(value, ready, self.max_value))
            self._add_by_remainder(min(remainders, key=lambda rest: (digit_count(rest), rest)))
        if value not in self.depths:
            self.add(value)

    def _record(self, adder: Adder) -> None:
        self.adders[adder.value] = adder
        self.depths[adder.value] = 1 + max(self.depths[adder.left], self.depths[adder.right])
        if self.one_away:
            self._extend_reach(adder.value)

    def _extend_reach(self, value: int) -> None:
        self.pairs += len(self.depths)
        for other, other_depth in self.depths.items():
            depth = 1 + max(self.depths[value], other_depth)
            if depth <= self.max_depth:
                for successor in successors(value, other, self.max_value):
                    if self.one_away.get(successor, math.inf) > depth:
                        self.one_away[successor] = depth
