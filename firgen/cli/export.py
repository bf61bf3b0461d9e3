"""``firgen export``."""

from pathlib import Path
from typing import Annotated

import typer

from firgen.cli import options
from firgen.cli.options import text_option
from firgen.cli.terminal import Status, finish
from firgen.errors import InputError


def export(
    file: Annotated[Path, typer.Argument(metavar="DESIGN", help="A design.json, or its folder.")],
    to: Annotated[list[Path], text_option("FILE", "The suffix chooses the format. May be repeated.")],
    as_json: options.Json = False,
) -> None:
    """Write a design's coefficients or adder graph for another tool.

    \b
    .coe       Xilinx FIR Compiler
    .mem .hex  $readmemh
    .csv .txt  one integer on each line
    .h         a C header
    .dot .gv   the adder graph, for Graphviz
    .pag       the adder graph, for PAGSuite and FloPoCo

    \b
    Example:
      firgen export out/design.json --to taps.coe --to graph.dot
    """
    from firgen.formats.design_file import load
    from firgen.formats.exports import export_text
    from firgen.formats.files import check_folder, write_files

    circuit = load(file)
    texts = {path: export_text(circuit.design, circuit.name, path) for path in to}
    for path in texts:
        check_folder(path.parent)
        if path.is_dir():
            raise InputError(f"{path} is a folder: give the name of a file")
    for path, text in texts.items():
        write_files(path.parent, {path.name: text})
    finish(Status.DONE, as_json, {"files": list(map(str, texts))}, [f"Wrote {path}" for path in texts])
