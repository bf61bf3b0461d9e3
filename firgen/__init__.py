"""Multiplierless FIR filters with the fewest adders, from a frequency specification to verified Verilog.

The names exported here are the public API. Each is imported on first use, to keep start-up quick.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from firgen.design import Design, check
    from firgen.errors import FirgenError, InfeasibleError, InputError, Interrupted, TimeLimitError, ToolError
    from firgen.formats.design_file import load, save
    from firgen.formats.specification_file import read_specification
    from firgen.hardware.circuit import Circuit
    from firgen.optimize.driver import find_design
    from firgen.optimize.given import from_coefficients
    from firgen.sim.model import golden_model
    from firgen.spec.band import Band
    from firgen.spec.specification import Specification
    from firgen.tools.synth import synthesize
    from firgen.tools.verify import verify

__all__ = [
    "Band",
    "Circuit",
    "Design",
    "FirgenError",
    "InfeasibleError",
    "InputError",
    "Interrupted",
    "Specification",
    "TimeLimitError",
    "ToolError",
    "check",
    "find_design",
    "from_coefficients",
    "golden_model",
    "load",
    "read_specification",
    "save",
    "synthesize",
    "verify",
]

_HOMES = {
    "Band": "spec.band",
    "Circuit": "hardware.circuit",
    "Design": "design",
    "Specification": "spec.specification",
    "check": "design",
    "find_design": "optimize.driver",
    "from_coefficients": "optimize.given",
    "golden_model": "sim.model",
    "load": "formats.design_file",
    "read_specification": "formats.specification_file",
    "save": "formats.design_file",
    "synthesize": "tools.synth",
    "verify": "tools.verify",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'firgen' has no attribute {name!r}")
    return getattr(importlib.import_module(f"firgen.{_HOMES.get(name, 'errors')}"), name)


def __dir__() -> list[str]:
    return __all__
