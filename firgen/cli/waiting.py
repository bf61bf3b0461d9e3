"""Signs of life while a tool runs."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator

_QUIET_SECONDS = 2
_SECONDS_BETWEEN_LINES = 20


@contextlib.contextmanager
def waiting(activity: str) -> Iterator[None]:
    """After two seconds, a spinner on a terminal. Elsewhere, a plain line now and then."""
    is_done, started = threading.Event(), time.monotonic()

    def text() -> str:
        return f"{activity}: {time.monotonic() - started:.0f} s"

    def show() -> None:
        if is_done.wait(_QUIET_SECONDS):
            return
        if sys.stderr.isatty() and not os.environ.get("NO_COLOR"):
            from rich.console import Console

            with Console(stderr=True).status(text()) as spinner:
                while not is_done.wait(0.5):
                    spinner.update(text())
        while not is_done.is_set():
            print(text(), file=sys.stderr)
            is_done.wait(_SECONDS_BETWEEN_LINES)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        is_done.set()
        thread.join()
