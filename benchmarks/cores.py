"""One long proof on one thread and on several, in turns."""

import argparse
import statistics
import sys

import literature
from watching import print_heading, print_row, watch

REQUIRED_RATIO = 1.7


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    specification = literature.specification("L3", taps=36, bits=10, max_depth=2, scaling="free")
    print_heading("adders", "1 thread", f"{options.jobs} threads", "ratio")
    ratios = []
    for _ in range(options.rounds):
        one, many = (watch(specification, 0, jobs=jobs) for jobs in (1, options.jobs))
        assert one.design.status == "optimal" and one.design == many.design
        ratios.append(one.seconds / many.seconds)
        print_row(
            one.design.adders.total, f"{one.seconds:.1f} s", f"{many.seconds:.1f} s", f"{ratios[-1]:.2f}"
        )
    print(
        f"\nThe median ratio is {statistics.median(ratios):.2f}. {REQUIRED_RATIO} is required of two cores."
    )
    return statistics.median(ratios) < REQUIRED_RATIO


if __name__ == "__main__":
    sys.exit(main())
