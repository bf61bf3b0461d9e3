"""Running Yosys on the copy of the Verilog in a scratch folder."""

import json
from pathlib import Path
from typing import Any

from firgen.errors import ToolError
from firgen.tools.locate import find_yosys
from firgen.tools.process import VERILOG_COPY, error_lines, run

NETLIST = "netlist.json"

_SECONDS = 3600


def cells_after(scratch: Path, name: str, passes: str) -> list[dict[str, Any]]:
    """The cells of module ``name`` after these passes. The netlist stays in the folder."""
    (scratch / NETLIST).unlink(missing_ok=True)
    script = f"read_verilog {VERILOG_COPY}; {passes}; hierarchy -check -top {name}; write_json {NETLIST}"
    status, log = run("Yosys", [*find_yosys().command(), "-q", "-p", script], scratch, _SECONDS)
    if status != 0 or not (scratch / NETLIST).exists():
        raise ToolError(f"Yosys failed on {name}.v; `firgen build` writes it again:\n{error_lines(log)}")
    netlist = json.loads((scratch / NETLIST).read_text(errors="replace"))
    return list(netlist["modules"][name]["cells"].values())
