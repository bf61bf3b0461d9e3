"""Options that several commands share.

Values stay text here. The specification reads them, so a flag and a TOML key accept the same things.
"""

from pathlib import Path
from typing import Annotated, Any

import typer


def text_option(metavar: str, explanation: str) -> Any:
    return typer.Option(metavar=metavar, help=explanation, show_default=False)


Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="Where to write. By default, build/NAME.")
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder written by design or build.")]
Name = Annotated[str | None, text_option("NAME", "The Verilog module. By default from the file's name.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="0 for none.")]
MaxDepth = Annotated[str | None, text_option("N", "Most adders in series in the multiplier block.")]
InputWidth = Annotated[str | None, text_option("BITS", "Width of a sample. 16 by default.")]


def given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}
