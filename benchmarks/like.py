"""`firgen design --like` on half-band filters from real products, against the best counts known."""

import sys

from reference import read_reference
from running import run_firgen
from watching import print_heading, print_row

from firgen.optimize.driver import load_engine


def main():
    load_engine("search")
    print_heading("filter", "taps", "as it is", "best known", "firgen", "status", "search", "process")
    is_reached = True
    for known in read_reference("shipped.json")["filters"]:
        taps, ((_, passing, *_), (stopping, *_)) = known["shipped"], known["bands"]
        flags = ["--lowpass", passing, stopping, "--slack", 0.01, *sys.argv[1:]]
        before, run = run_firgen("build", taps), run_firgen("design --like", taps, *flags)
        old, new = (each.answer["adders"]["total"] for each in (before, run))
        times = f"{run.answer['seconds']:.1f} s", f"{run.seconds:.1f} s"
        print_row(known["name"], len(taps), old, known["best_adders"], new, run.answer["status"], *times)
        is_reached &= new <= known["best_adders"]
    return not is_reached


if __name__ == "__main__":
    sys.exit(main())
