"""What one cycle of reset makes of a netlist of gates, whatever its state and its other inputs.

Yosys's own `sim` pass does this too, but the Yosys from PyPI is built without it.
"""

from collections import defaultdict
from typing import Any


def set_start_state(module: dict[str, Any], reset: str) -> None:
    """Give an ``init`` value to each flip-flop of a Yosys JSON module that the reset is sure to set."""
    cells = [
        (cell["type"], {port: bits[0] for port, bits in cell["connections"].items()})
        for cell in module["cells"].values()
    ]
    known = _forced(cells, {"0": False, "1": True, module["ports"][reset]["bits"][0]: True})
    for kind, pins in cells:
        if kind == "$_DFF_P_" and pins["D"] in known:
            start = {"init": str(int(known[pins["D"]]))}
            module["netnames"][f"$start${pins['Q']}"] = {
                "hide_name": 1,
                "bits": [pins["Q"]],
                "attributes": start,
            }


def _forced(cells: list[tuple[str, dict[str, Any]]], given: dict[Any, bool]) -> dict[Any, bool]:
    """The nets whose value follows from these, in three-valued logic."""
    readers = defaultdict(list)
    for kind, pins in cells:
        for port in {"$_AND_": "AB", "$_NOT_": "A"}.get(kind, ""):
            readers[pins[port]].append(pins)
    known, fresh = dict(given), list(given)
    while fresh:
        net = fresh.pop()
        for pins in readers[net]:
            is_and = "B" in pins
            if pins["Y"] in known or (
                is_and and known[net] and not (known.get(pins["A"]) and known.get(pins["B"]))
            ):
                continue
            known[pins["Y"]] = known[net] if is_and else not known[net]
            fresh.append(pins["Y"])
    return known
