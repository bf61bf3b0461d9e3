"""Results, errors and exit statuses."""

import contextvars
import enum
import io
import json
import logging
import shlex
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import typer

from firgen.errors import FirgenError, InfeasibleError, TimeLimitError

_arguments = contextvars.ContextVar[Sequence[str]]("arguments")


class Status(enum.IntEnum):
    DONE = 0
    NO = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    INTERRUPTED = 130


def command_line() -> str:
    """The command that is running, as it could be typed again."""
    return shlex.join(["firgen", *_arguments.get()])


def finish(status: Status, as_json: bool, document: Mapping[str, Any], lines: Sequence[str]) -> NoReturn:
    """Print a command's result, for programs or for people, and leave."""
    print(json.dumps(document) if as_json else "\n".join(lines))
    raise typer.Exit(status)


def run(app: typer.Typer, arguments: Sequence[str]) -> int:
    """Run a command, and turn whatever stops it into one message and an exit status."""
    _arguments.set(arguments)
    logging.basicConfig(format="%(message)s")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        return int(app(list(arguments), prog_name="firgen", standalone_mode=False) or 0)
    except InfeasibleError as error:
        status, word, message = Status.NO, "infeasible", str(error)
    except TimeLimitError as error:
        status, word, message = Status.UNDECIDED, "unknown", str(error)
    except (FirgenError, OSError) as error:
        status, word, message = Status.BAD_INPUT, "error", str(error)
    except MemoryError:
        status, word, message = (
            Status.BAD_INPUT,
            "error",
            "out of memory: free some, or ask for a smaller filter",
        )
    except (KeyboardInterrupt, typer.Abort):
        status, word, message = Status.INTERRUPTED, "interrupted", "nothing was written"
    except typer.TyperException as error:
        status, word, message = Status.BAD_INPUT, "error", f"{error.format_message()} See --help."
        if not arguments:
            print(error.format_message(), file=sys.stderr)
            return status
    print(f"{word}: {message}", file=sys.stderr)
    if "--json" in arguments:
        print(json.dumps({"status": word, "message": message}))
    return status
