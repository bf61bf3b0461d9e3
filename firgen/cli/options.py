"""Options that several commands share.

Values stay text here. The specification reads them, so a flag and a TOML key accept the same things.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from firgen.hardware.options import Hardware


def text_option(metavar: str, explanation: str) -> Any:
    return typer.Option(metavar=metavar, help=explanation, show_default=False)


Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="Where to write. By default, build/NAME.")
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder written by design or build.")]
Name = Annotated[str | None, text_option("NAME", "The Verilog module. By default from the file's name.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="0 for none.")]
Scaling = Annotated[str | None, text_option("unity|free|LO,HI", "What the scale may be.")]
Nyquist = Annotated[str | None, text_option("L", "Every L-th tap from the centre is zero.")]
MaxGapGain = Annotated[str | None, text_option("X|passband", "Bounds the gain between the bands.")]
InputWidth = Annotated[str | None, text_option("BITS", "Width of a sample. 16 by default.")]


def given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def name_and_hardware(
    file_name: Any, file_hardware: dict[str, Any], name: str | None, **flags: Any
) -> tuple[str, "Hardware"]:
    """What a file says, unless a flag does. Both are checked now, and not after a long search."""
    from firgen.hardware.names import checked_name
    from firgen.hardware.options import Hardware

    return checked_name(file_name if name is None else name), Hardware(**file_hardware | given(**flags))
