"""A network of adders with no feedback, built at once or with a register behind each adder."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from firgen.hardware.arithmetic import Term
from firgen.hardware.control import Stage


class Step(NamedTuple):
    """One adder. Its operands are the names of sources or of earlier steps.

    A step that ``comes_first`` reads only sources, and stays at the first level of a pipeline.
    """

    name: str
    operands: tuple[str, ...]
    compute: Callable[..., Term]
    comes_first: bool = False


def build_at_once(stage: Stage, sources: Mapping[str, Term], steps: Sequence[Step]) -> dict[str, Term]:
    terms = dict(sources)
    for step in steps:
        term = step.compute(*(terms[operand] for operand in step.operands))
        terms[step.name] = replace(term, value=stage.net.wire(signed_name(step.name, term), term.value))
    return terms


def build_pipelined(
    stage: Stage,
    sources: Mapping[str, Term],
    steps: Sequence[Step],
    outputs: Collection[str],
    levels: Sequence[int] | None = None,
) -> tuple[dict[str, Term], Stage]:
    """The outputs, and the stage that sees them. ``levels`` places each step, from 1 up."""
    if levels is None:
        free = {name for name, term in sources.items() if stage.net.has_register(term.value, stage.enable)}
        levels = fewest_registers(steps, outputs, free)
    depth = max(levels, default=0)
    needed_until = dict.fromkeys(outputs, depth)
    for step, level in zip(steps, levels, strict=True):
        for operand in step.operands:
            needed_until[operand] = max(needed_until.get(operand, 0), level - 1)
    terms = dict(sources)
    for level in range(1, depth + 1):
        if level > 1:
            stage.net.begin(f"Adders at level {level} of {depth}, and the values that wait for a later one.")
        following = stage.next
        waiting = {name: term for name, term in terms.items() if needed_until.get(name, 0) >= level}
        made = {
            step.name: step.compute(*(terms[operand] for operand in step.operands))
            for step, its_level in zip(steps, levels, strict=True)
            if its_level == level
        }
        terms = {
            name: stage.store(f"{signed_name(name, term)}_at_{following.number}", term)
            for name, term in (made | waiting).items()
        }
        stage = following
    return terms, stage


def signed_name(name: str, term: Term) -> str:
    return f"minus_{name}" if term.sign < 0 else name


def fewest_registers(steps: Sequence[Step], outputs: Collection[str], free: Collection[str]) -> list[int]:
    """The levels, within the least depth, that leave the fewest values waiting in registers.

    Every constraint bounds a difference of two variables, so the linear programme has a whole
    optimum. Its optima form a lattice; preferring late levels picks the top one, whatever the
    solver. The ``free`` sources already have their first register.
    """
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    if not steps:
        return []
    earliest: dict[str, int] = {}
    for step in steps:
        earliest[step.name] = 1 + max(earliest.get(operand, 0) for operand in step.operands)
    depth = max(earliest.values())
    names = list(dict.fromkeys([*earliest, *(operand for step in steps for operand in step.operands)]))
    made = {name: index for index, name in enumerate(names)}
    last_needed = {name: len(names) + index for name, index in made.items()}
    # Each is (a, b, c) for a - b <= c.
    limits = [
        limit
        for step in steps
        for operand in step.operands
        for limit in ((made[operand], made[step.name], -1), (made[step.name], last_needed[operand], 1))
    ]
    rows = [row for row in range(len(limits)) for _ in range(2)]
    columns = [column for limit in limits for column in limit[:2]]
    latest = {step.name: 1 if step.comes_first else depth for step in steps}
    price = len(steps) * depth + 1
    solution = linprog(
        [-price - 1] * len(names) + [price] * len(names),
        A_ub=coo_array(([1, -1] * len(limits), (rows, columns)), shape=(len(limits), 2 * len(names))),
        b_ub=[limit[2] for limit in limits],
        bounds=[(earliest.get(name, 0), latest.get(name, 0)) for name in names]
        + [(depth if name in outputs else int(name in free), depth) for name in names],
        method="highs-ds",
    )
    return [round(level) for level in solution.x[: len(steps)]]
