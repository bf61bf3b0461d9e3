"""The long filters of the literature, from nothing, with free scaling and no depth limit."""

import argparse
import sys
from pathlib import Path

from literature import RECORDS
from watching import print_heading, print_row, watch

import firgen
from firgen.formats import design_file

FOLDER = Path(__file__).parents[1] / "records"
MUST_SECONDS, AIM_SECONDS = 120, 600


def keep_if_best(name, design):
    path = FOLDER / name / design_file.FILE_NAME
    if not path.exists() or design.adders.total < firgen.load(path).design.adders.total:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(design_file.to_text(firgen.Circuit(design, name=name)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=AIM_SECONDS, help="for each row")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--stop-at-aim", action="store_true", help="end a run once it has reached its aim")
    parser.add_argument("--keep", action="store_true", help="save each new record in records/")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"rows to run, of {', '.join(RECORDS)}")
    options = parser.parse_args()
    if unknown := set(options.names) - set(RECORDS):
        parser.error(f"there is no row {min(unknown)}")
    print_heading("row", "published", "must", "aim", "firgen", "taps", "bits", "depth", "bound", "run")
    are_musts_met = True
    for name in options.names or RECORDS:
        row = RECORDS[name]
        enough = row.aim if options.stop_at_aim and row.aim else 0
        run = watch(row.specification, options.seconds, jobs=options.jobs, enough=enough)
        design = run.design
        counts = [
            run.describe(adders) if adders else "" for adders in (row.must, row.aim, design.adders.total)
        ]
        size = len(design.coefficients), design.bits, design.depth
        print_row(name, row.published, *counts, *size, design.lower_bound or "", f"{run.seconds:.0f} s")
        are_musts_met &= row.must is None or run.seconds_to(row.must) <= MUST_SECONDS
        if options.keep:
            keep_if_best(name, design)
    return not are_musts_met


if __name__ == "__main__":
    sys.exit(main())
