"""A command on a file of taps, as a whole process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Process(NamedTuple):
    answer: dict
    seconds: float
    megabytes: float


def run_firgen(command, taps, *flags):
    with tempfile.TemporaryDirectory() as folder, Path(folder, "answer").open("w+") as answer:
        Path(folder, "taps.txt").write_text("taps\n" + "\n".join(map(str, taps)))
        words = [sys.executable, "-m", "firgen", *command.split(), "taps.txt", *map(str, flags), "--json"]
        started = time.perf_counter()
        child = subprocess.Popen(words, cwd=folder, stdout=answer, stderr=subprocess.DEVNULL)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        answer.seek(0)
        assert child.returncode == 0, answer.read()
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Process(json.load(answer), seconds, megabytes)
