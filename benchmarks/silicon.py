"""LUTs and clock rate on an iCE40 HX8K: firgen against the usual flow, through the same Yosys and nextpnr."""

import argparse
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from literature import Row, specification
from plain_verilog import plain_verilog

import firgen
from firgen.optimize.usual import usual_flow
from firgen.tools import fpga
from firgen.tools.process import scratch_copy

INPUT_WIDTH = 12
ROWS = [
    Row("G1", 16, 8, 2, 15),
    Row("S1b", 24, 9, 2, 24),
    Row("Y1", 30, 10, 2, 29),
    Row("Y2", 34, 11, 2, 37),
    Row("L3", 36, 8, 2, 35),
    Row("S2b", 60, 10, 2, 76),
    Row("L2", 63, 10, 2, 73),
]
KINDS = ("usual, `*`", "usual, signed digits", "firgen", "firgen, pipelined")
MOST_LUTS_OF_MULTIPLIERS, MOST_LUTS_OF_DIGITS, LEAST_PIPELINED_RATE, MOST_S1B_LUTS = 0.5, 0.65, 1.4, 470


def write_all(row, folder, time_limit):
    """A folder for each kind, and the adder counts of the two flows."""
    design = firgen.find_design(row.specification, time_limit=time_limit)
    usual = usual_flow(specification(row.name, scaling="free"))
    folders = [folder / f"{row.name}_{index}" for index in range(len(KINDS))]
    given = firgen.from_coefficients(usual.coefficients, time_limit=1)
    for place, with_multipliers in zip(folders[:2], (True, False), strict=True):
        firgen.save(firgen.Circuit(given, input_width=INPUT_WIDTH), place)
        text = plain_verilog("fir", usual.coefficients, INPUT_WIDTH, with_multipliers=with_multipliers)
        (place / "fir.v").write_text(text)
    for place, pipeline in zip(folders[2:], (False, True), strict=True):
        firgen.save(firgen.Circuit(design, input_width=INPUT_WIDTH, pipeline=pipeline), place)
    return folders, usual.adders, design.adders.total


def measure(folder, seeds, time_limit):
    """LUTs, and the median clock rate of the seeds for which nextpnr finishes."""
    result = firgen.verify(folder)
    assert result.passed, result.mismatch
    family, rates = fpga.family_named("ice40", place=True), []
    with scratch_copy(folder / "fir.v") as scratch:
        luts = fpga.measure(scratch, "fir", family, place=False, time_limit=0).luts
        for seed in range(1, seeds + 4):
            if len(rates) < seeds:
                try:
                    rates.append(fpga.clock_rate(scratch, family, time_limit, seed))
                except firgen.TimeLimitError:
                    print(f"{folder.name}: nextpnr did not finish with seed {seed}", file=sys.stderr)
    return luts, statistics.median(rates)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="placements of each netlist")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for a design, or a placement")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    print("| specification | adders, usual | adders, firgen |", " | ".join(KINDS), "|")
    print("|---" * (3 + len(KINDS)) + "|")
    results = {}
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(arguments.jobs) as pool:
        for row in ROWS:
            folders, *adders = write_all(row, Path(scratch), arguments.time_limit)
            found = list(pool.map(lambda each: measure(each, arguments.seeds, arguments.time_limit), folders))
            cells = [row.name, *map(str, adders), *(f"{luts} LUTs, {rate:.0f} MHz" for luts, rate in found)]
            print("|", " | ".join(cells), "|", flush=True)
            results[row.name] = found

    def ratio(ours, theirs, figure):
        return statistics.geometric_mean(
            each[ours][figure] / each[theirs][figure] for each in results.values()
        )

    print("\n| geometric mean |", " | ".join(f"against {kind}" for kind in KINDS[:3]), "|\n|---|---|---|---|")
    for ours in (2, 3):
        for figure, label in enumerate(("LUTs", "clock rate")):
            ratios = " | ".join(f"{ratio(ours, theirs, figure):.2f}" for theirs in range(3))
            print(f"| {KINDS[ours]}: {label} | {ratios} |")
    aims = {
        f"at most {MOST_LUTS_OF_MULTIPLIERS} of the LUTs of `*`": ratio(2, 0, 0) <= MOST_LUTS_OF_MULTIPLIERS,
        f"at most {MOST_LUTS_OF_DIGITS} of those of signed digits": ratio(2, 1, 0) <= MOST_LUTS_OF_DIGITS,
        f"pipelined, {LEAST_PIPELINED_RATE} times their rate": ratio(3, 1, 1) >= LEAST_PIPELINED_RATE,
        f"S1b in {MOST_S1B_LUTS} LUTs": results["S1b"][2][0] <= MOST_S1B_LUTS,
    }
    print()
    for aim, is_met in aims.items():
        print("Met:" if is_met else "MISSED:", aim)
    return not all(aims.values())


if __name__ == "__main__":
    sys.exit(main())
