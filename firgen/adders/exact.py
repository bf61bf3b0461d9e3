"""The exact search for helper values: can these targets be made with so many adders more?

A block is a pool of odd values: 1, the targets, and helpers. The helper of least depth that a pool
still lacks is always one adder away from what the pool can already make, so trying every such
value at each step misses no block.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from firgen.jit import kernel, kernel_entry, new_record, trailing_zeros

MAX_TARGETS = 100
MAX_HELPERS = 12
MAX_VALUE = 1 << 26
UNLIMITED_DEPTH = 127

FOUND, IMPOSSIBLE, PAUSED = 0, 1, 2

_POOL = 1 + MAX_TARGETS + MAX_HELPERS
_UNMADE = 1 << 20
_NOBODY = -1
# Values of ``mark``. Every block with a TRIED value and the present helpers has been seen already.
_TRIED, _LISTED, _USEFUL = 1, 2, 3


class BlockSearch(NamedTuple):
    """The pool holds ``state.members`` values, the last ``chosen`` of at most ``allowed`` helpers.

    ``listed`` rows of ``candidates`` are in use. If a subtraction was asked for, ``subtracted`` is
    the index of the value that it makes. ``place`` and ``mark`` are indexed by half an odd value.
    """

    state: Any
    pool: NDArray[np.int64]
    depth: NDArray[np.int64]
    place: NDArray[np.int8]  # 1 + index in the pool, or 0
    mark: NDArray[np.int8]
    candidates: NDArray[np.int32]  # a row for each helper
    length: NDArray[np.int64]
    position: NDArray[np.int64]


def new_block_search(max_value: int) -> BlockSearch:
    state = new_record("members chosen allowed listed max_value max_depth must_subtract subtracted work")
    state.max_value = max_value
    odd_values = max_value // 2 + 1
    longest_list = min(odd_values, _POOL * (_POOL + 1) * 2 * (max_value.bit_length() + 1))
    return BlockSearch(
        state,
        pool=np.zeros(_POOL, np.int64),
        depth=np.zeros(_POOL, np.int64),
        place=np.zeros(odd_values, np.int8),
        mark=np.zeros(odd_values, np.int8),
        candidates=np.zeros((MAX_HELPERS + 1, longest_list), np.int32),
        length=np.zeros(MAX_HELPERS + 1, np.int64),
        position=np.zeros(MAX_HELPERS + 1, np.int64),
    )


@kernel
def odd_part(value: int) -> int:
    return abs(value) >> trailing_zeros(value)


@kernel
def _place_of_odd_part(search: BlockSearch, value: int) -> int:
    return int(search.place[odd_part(value) >> 1]) - 1


@kernel
def _append(search: BlockSearch, value: int) -> None:
    search.pool[search.state.members] = value
    search.state.members += 1
    search.place[value >> 1] = search.state.members


@kernel
def _drop_list(search: BlockSearch) -> None:
    search.state.listed -= 1
    level = search.state.listed
    for index in range(search.position[level]):
        search.mark[search.candidates[level, index] >> 1] = 0


@kernel
def _assign_depths(search: BlockSearch, subtracted: int) -> bool:
    """Give each value its least depth in this pool, level by level. Return whether all have one.

    For odd a and b, a ± b = c·2^k ties three values so that one adder makes any of them from the
    other two, and every A-operation is of this form. So pairs are enough, with no loop over shifts.
    """
    pool, depth, size = search.pool, search.depth, search.state.members
    for index in range(size):
        depth[index] = _UNMADE if index else 0
    missing = size - 1
    for level in range(1, search.state.max_depth + 1):
        before = missing
        for a in range(size):
            if depth[a] >= level:
                continue
            search.state.work += size
            for b in range(size):
                if a == b:
                    continue
                for sign in (1, -1):
                    c = _place_of_odd_part(search, pool[a] + sign * pool[b])
                    if c < 0:
                        continue
                    if depth[b] < level:
                        made, subtracts = c, sign < 0
                    elif depth[c] < level:
                        made, subtracts = b, sign > 0 or pool[a] > pool[b]
                    else:
                        continue
                    if depth[made] == _UNMADE and (subtracts or made != subtracted):
                        depth[made] = level
                        missing -= 1
        if missing in (0, before):
            break
    return bool(missing == 0)


@kernel
def _is_complete(search: BlockSearch) -> bool:
    """Whether the pool is a block. If not, ``depth`` shows what it can make."""
    size = search.state.members
    for attempt in range(size + 1):
        # The first attempt has no restriction. So has the last, which only restores ``depth``.
        subtracted = attempt if 0 < attempt < size else _NOBODY
        complete = _assign_depths(search, subtracted)
        if attempt == 0 and not (complete and search.state.must_subtract):
            return complete
        if complete and subtracted != _NOBODY:
            search.state.subtracted = subtracted
            return True
    return False


@kernel
def _visit(search: BlockSearch, value: int, wanted: int) -> None:
    """Move a value on from the mark ``wanted``: an unmarked one onto the list, a listed one to useful."""
    if value > search.state.max_value or search.mark[value >> 1] != wanted:
        return
    if wanted == _LISTED:
        search.mark[value >> 1] = _USEFUL
    elif search.place[value >> 1] == 0:
        level = search.state.chosen
        search.mark[value >> 1] = _LISTED
        search.candidates[level, search.length[level]] = value
        search.length[level] += 1


@kernel
def _visit_successors(search: BlockSearch, one: int, other: int, wanted: int) -> None:
    search.state.work += 16
    for sign in (1, -1):
        if one + sign * other != 0:
            _visit(search, odd_part(one + sign * other), wanted)
        shifted, plain = (one, other) if sign > 0 else (other, one)
        while 2 * shifted - plain <= search.state.max_value:
            shifted *= 2
            _visit(search, shifted + plain, wanted)
            _visit(search, abs(shifted - plain), wanted)


@kernel
def _mark_useful(search: BlockSearch) -> None:
    """Mark the listed values that would make some value of the pool, or make it at less depth."""
    pool, depth, max_depth = search.pool, search.depth, search.state.max_depth
    for target in range(search.state.members):
        # A value that reads a helper has depth 2 or more, and without a limit depth does not matter.
        if depth[target] <= 2 or (depth[target] != _UNMADE and max_depth == UNLIMITED_DEPTH):
            continue
        for ready in range(search.state.members):
            if depth[ready] < max_depth:
                _visit_successors(search, pool[target], pool[ready], _LISTED)
        power = 4
        while power - 1 <= pool[target]:
            for factor in (power - 1, power + 1):
                if pool[target] % factor == 0:
                    _visit(search, pool[target] // factor, _LISTED)
            power *= 2


@kernel
def _list_candidates(search: BlockSearch) -> None:
    state, pool, depth = search.state, search.pool, search.depth
    level = state.chosen
    search.length[level] = search.position[level] = 0
    state.listed += 1
    if level == state.allowed:
        return
    # A helper feeds another adder, so its own operands lie two levels below the limit.
    for a in range(state.members):
        for b in range(a + 1):
            if max(depth[a], depth[b]) + 2 <= state.max_depth:
                _visit_successors(search, pool[a], pool[b], 0)
    is_last = level + 1 == state.allowed
    if is_last:
        _mark_useful(search)
    kept = 0
    for index in range(search.length[level]):
        value = search.candidates[level, index]
        if not is_last or search.mark[value >> 1] == _USEFUL:
            search.candidates[level, kept] = value
            kept += 1
        search.mark[value >> 1] = 0
    search.length[level] = kept


@kernel_entry
def start_search(
    search: BlockSearch, values: NDArray[np.float64], helpers: int, max_depth: int, must_subtract: bool
) -> bool:
    """Set up the search for the odd parts of ``values``. Return False if they are too many."""
    state = search.state
    while state.listed:
        _drop_list(search)
    for index in range(state.members):
        search.place[search.pool[index] >> 1] = 0
    state.members = state.chosen = 0
    state.allowed, state.max_depth, state.must_subtract = helpers, max_depth, must_subtract
    _append(search, 1)
    for index in range(len(values)):
        value = int(values[index])
        if value != 0 and _place_of_odd_part(search, value) < 0:
            if state.members > MAX_TARGETS:
                return False
            _append(search, odd_part(value))
    return helpers <= MAX_HELPERS


@kernel_entry
def continue_search(search: BlockSearch, work: int) -> int:
    """Search on for about ``work`` steps. After FOUND, the pool is the block.

    With ``must_subtract``, IMPOSSIBLE holds only if no block at all has fewer helpers.
    """
    state = search.state
    stop = state.work + work
    while state.work < stop:
        level = state.chosen
        if state.listed == level:
            if _is_complete(search):
                return FOUND
            _list_candidates(search)
        if search.position[level] < search.length[level]:
            _append(search, search.candidates[level, search.position[level]])
            search.position[level] += 1
            state.chosen += 1
            continue
        _drop_list(search)
        if level == 0:
            return IMPOSSIBLE
        state.members -= 1
        state.chosen -= 1
        search.place[search.pool[state.members] >> 1] = 0
        search.mark[search.pool[state.members] >> 1] = _TRIED
    return PAUSED
