"""Giving oversized files to commands in a process that may use 1 GB."""

import json
import os
import subprocess
import sys

SCRIPT = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
from firgen.cli import app, terminal
for line in sys.argv[1:]:
    terminal.run(app, [*line.split(), "--json"])
"""


def assert_refused(folder, files, command_for):
    """``files`` maps a name to its text, or ``None`` for 8 GB of zeros, and to words of the refusal."""
    for name, (text, _) in files.items():
        with (folder / name).open("w") as file:
            file.truncate(8 * 2**30) if text is None else file.write(text)
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *(f"{command_for(name)} {name}" for name in files)],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-2000:]
    for line, (name, (_, words)) in zip(done.stdout.splitlines(), files.items(), strict=True):
        message = json.loads(line)["message"]
        assert message.startswith(name) and words in message and len(message) < 400, message
