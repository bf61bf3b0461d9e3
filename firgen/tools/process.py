"""Running a tool with a time limit, on a copy of the Verilog in a scratch folder."""

import contextlib
import math
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from firgen.errors import InputError, ToolError

# Tools see only this name, so the user's folder may have any characters in its own.
VERILOG_COPY = "filter.v"


class TimedOut(ToolError):
    pass


@contextlib.contextmanager
def scratch_copy(verilog: Path) -> Iterator[Path]:
    try:
        content = verilog.read_bytes()
    except OSError as error:
        raise InputError(f"{verilog} cannot be read ({error.strerror}): `firgen build` writes it") from None
    with tempfile.TemporaryDirectory(prefix="firgen-") as folder:
        (Path(folder) / VERILOG_COPY).write_bytes(content)
        yield Path(folder)


def run(
    tool: str,
    command: Sequence[str],
    folder: Path | None,
    seconds: float,
    env: Mapping[str, str] | None = None,
) -> tuple[int, str]:
    """Return the exit status and all output. A time-out or Ctrl-C also ends the tool's own children."""
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,
        )
    except OSError as error:
        raise ToolError(f"{tool} could not be started ({error.strerror}): install it again") from None
    with process:
        try:
            output, _ = process.communicate(timeout=None if seconds == math.inf else seconds)
        except BaseException as cause:
            _kill(process)
            if isinstance(cause, subprocess.TimeoutExpired):
                raise TimedOut(
                    f"{tool} did not finish in {seconds:.0f} s: look for a loop in the Verilog"
                ) from None
            raise
    return process.returncode, output


def _kill(process: "subprocess.Popen[str]") -> None:
    with contextlib.suppress(ProcessLookupError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def error_lines(output: str, count: int = 4) -> str:
    """The lines of a log that say what went wrong, or else its last ones."""
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    return "\n".join([line for line in lines if "error" in line.lower()][:count] or lines[-count:])
