"""The errors that firgen raises on purpose. Each message names the cause and the remedy."""

from typing import Any


class FirgenError(Exception):
    """Base class of firgen's errors."""


class InputError(FirgenError, ValueError):
    """A specification, file or option cannot be used."""


class ToolError(FirgenError):
    """A simulator, solver or Yosys is missing, or could not do its job."""


class InfeasibleError(FirgenError):
    """It is proved that no filter within the limits meets the specification."""


class TimeLimitError(FirgenError):
    """The search ended with no design, and no proof that none exists."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. ``design`` is the best design so far, or ``None``."""

    def __init__(self, design: Any = None) -> None:
        super().__init__()
        self.design = design
