"""Having Yosys count the adders and registers of the Verilog on disk."""

import json
from collections import Counter
from dataclasses import dataclass
from typing import Any

from firgen.errors import ToolError
from firgen.formats.design_file import design_path, load
from firgen.formats.files import StrPath
from firgen.tools.locate import find_yosys
from firgen.tools.process import VERILOG_COPY, error_lines, run, scratch_copy

_ADDERS = ("$add", "$sub", "$neg")
# What `opt` may leave of enables and resets. Any other cell is logic that the design does not have.
_GLUE = ("$mux", "$not", "$and", "$or", "$logic_not", "$logic_and", "$logic_or", "$reduce_and", "$reduce_or")


@dataclass(frozen=True)
class SynthResult:
    """The outcome of `synthesize`. It is true only if Yosys found what the design states.

    ``other_cells`` counts cells that should not be there at all, such as ``$mul``.
    """

    adders: int
    expected_adders: int
    register_bits: int
    expected_register_bits: int
    other_cells: dict[str, int]

    @property
    def passed(self) -> bool:
        counts_agree = (self.adders, self.register_bits) == (
            self.expected_adders,
            self.expected_register_bits,
        )
        return counts_agree and not self.other_cells

    def __bool__(self) -> bool:
        return self.passed


def synthesize(folder: StrPath) -> SynthResult:
    """Count the adders and flip-flops in a folder's ``NAME.v`` with Yosys, and compare with its design.

    Adders are the ``$add``, ``$sub`` and ``$neg`` cells after ``proc; flatten; opt``.
    """
    circuit = load(folder)
    yosys = find_yosys()
    script = (
        f"read_verilog {VERILOG_COPY}; hierarchy -check -top {circuit.name}; "
        "proc; flatten; opt; write_json netlist.json"
    )
    with scratch_copy(design_path(folder).with_name(f"{circuit.name}.v")) as scratch:
        status, log = run("Yosys", [*yosys, "-q", "-p", script], scratch, seconds=1800)
        if status != 0 or not (scratch / "netlist.json").exists():
            raise ToolError(
                f"Yosys failed on {circuit.name}.v; `firgen build` writes it again:\n{error_lines(log)}"
            )
        netlist = json.loads((scratch / "netlist.json").read_text(errors="replace"))
    cells: list[dict[str, Any]] = list(netlist["modules"][circuit.name]["cells"].values())
    kinds = Counter(cell["type"] for cell in cells if "dff" not in cell["type"])
    return SynthResult(
        adders=sum(kinds[kind] for kind in _ADDERS),
        expected_adders=circuit.design.adders.total,
        register_bits=sum(len(cell["connections"]["Q"]) for cell in cells if "dff" in cell["type"]),
        expected_register_bits=circuit.register_bits,
        other_cells={kind: count for kind, count in sorted(kinds.items()) if kind not in _ADDERS + _GLUE},
    )
