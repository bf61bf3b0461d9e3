"""Carrying the results of ``verify`` and ``synth`` into the report."""

import sys
from collections.abc import Callable
from pathlib import Path

from firgen.errors import InputError


def result_recorder(folder: Path) -> Callable[[str, str, bool], None]:
    """Call this before a check. What it returns takes the check's label, its words and its verdict."""
    from firgen.formats import report_file
    from firgen.formats.design_file import design_path, stored_verilog

    home, verilog = design_path(folder).parent, stored_verilog(folder)

    def record(label: str, text: str, passed: bool) -> None:
        try:
            report_file.record(home, verilog, label, text, passed=passed)
        except InputError as error:
            print(f"Warning: the report keeps its earlier results: {error}", file=sys.stderr)

    return record
