"""Other people's constants and filters, which are kept beside the project and not in it."""

import json
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "benchmarks"


def read_reference(name):
    if not (FOLDER / name).is_file():
        sys.exit(f"{FOLDER / name} is missing: docs/coefficients.md says what it holds")
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))
