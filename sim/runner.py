"""Builds and runs the bench with cocotb's runner, as a process of its own: see `firgen.tools.verify`.

The runner reads its settings from the environment and exits on errors, which must not reach the caller.
"""

import json
import sys
from pathlib import Path

from cocotb_tools.runner import get_runner

BUILD_FAILED = 3


def main() -> None:
    job = json.loads(Path("job.json").read_text())
    runner = get_runner(job["simulator"])
    shared = {
        "hdl_toplevel": job["name"],
        "build_dir": "build",
        "waves": job["waves"],
        "timescale": ("1ns", "1ps"),
    }
    try:
        runner.build(sources=["filter.v"], build_args=job["build_args"], **shared)
    except RuntimeError:
        sys.exit(BUILD_FAILED)
    results = str(Path("results.xml").absolute())
    runner.test("firgen.sim.bench", test_dir=".", results_xml=results, plusargs=job["plusargs"], **shared)


if __name__ == "__main__":
    main()
