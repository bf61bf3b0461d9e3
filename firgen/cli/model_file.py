"""``firgen design --write-model``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from firgen.errors import InputError

if TYPE_CHECKING:
    from firgen.design import Design
    from firgen.spec.specification import Specification

_SUFFIXES = (".lp", ".mps")


class ModelFile:
    """The path is checked before the search, and the model, which follows the design, written after it."""

    def __init__(self, path: Path | None, specification: "Specification", engine: str, solver: str) -> None:
        from firgen.formats.files import check_folder

        self._path, self._specification, self._engine, self._solver = path, specification, engine, solver
        if path is not None:
            if path.suffix.lower() not in _SUFFIXES:
                raise InputError(f"--write-model needs a name that ends in .lp or .mps, not {path.name!r}")
            check_folder(path.parent)

    def write(self, design: "Design | None") -> None:
        """With several types, the path gets that of the design, and the others a numbered name."""
        if self._path is None:
            return
        from firgen.formats.files import write_files
        from firgen.optimize.ilp.export import model_texts

        path = self._path
        texts = model_texts(self._specification, self._engine, self._solver, path.suffix.lower(), design)
        for index, (kind, text) in enumerate(texts):
            name = f"{path.stem}_type{kind}{path.suffix}" if index else path.name
            write_files(path.parent, {name: text})
            print(f"Wrote the model for type {kind} to {path.with_name(name)}", file=sys.stderr)
