"""Multiplier blocks for published sets of constants, against the published counts and against da4ml."""

import argparse
import sys
import time

import numpy as np
from da4ml.cmvm import solve
from reference import read_reference
from watching import print_heading, print_row

import firgen
from firgen.adders.block import prepare

LEAST_PROVED = 78
MOST_SECONDS = 300


def by_firgen(constants, time_limit):
    """The adders, their proved lower bound, and the seconds."""
    started = time.perf_counter()
    design = firgen.from_coefficients(constants, time_limit=time_limit)
    seconds = time.perf_counter() - started
    return design.adders.block, design.lower_bound - design.adders.structural, seconds


def by_da4ml(constants):
    """The adders and the seconds, with its default settings."""
    kernel, started = np.array([constants], np.float32), time.perf_counter()
    solution = solve(kernel)
    seconds = time.perf_counter() - started
    assert solution.kernel.tolist() == [constants]
    return sum(op.opcode in (0, 1) for stage in solution.solutions for op in stage.ops), seconds


def disagrees(known, adders):
    """With a count that was proved or found exhaustively, or by being above a published one."""
    exact = [known["exhaustive"], known["published"] if known["proved"] else None]
    return any(count not in (None, adders) for count in exact) or adders > (known["published"] or adders)


def compare_sets(time_limit):
    print_heading("set", "constants", "bits", "published", "firgen", "bound", "time", "da4ml", "its time")
    rows, wrong = [], []
    for known in read_reference("mcm.json")["sets"]:
        constants = known["constants"]
        (adders, bound, seconds), (peer, peer_seconds) = by_firgen(constants, time_limit), by_da4ml(constants)
        published = f"{known['published'] or ''}{', proved' if known['proved'] else ''}"
        size = len(constants), max(constants).bit_length()
        print_row(
            known["name"], *size, published, adders, bound, f"{seconds:.2f} s", peer, f"{peer_seconds:.3f} s"
        )
        rows.append((1, adders == bound, adders < (known["published"] or 0), adders < peer, adders > peer))
        rows[-1] += (adders, peer, seconds, peer_seconds)
        wrong += [known["name"]] * (disagrees(known, adders) or peer < bound)
    sets, proved, records, better, worse, adders, peer, seconds, peer_seconds = map(
        sum, zip(*rows, strict=True)
    )
    print(f"\n{proved} of {sets} sets are proved in {seconds:.1f} s, and {records} beat the published count.")
    print(f"At least {LEAST_PROVED} must be proved within {MOST_SECONDS} s.")
    print(f"firgen uses {adders} adders and da4ml {peer}: fewer in {better} sets, and more in {worse}.")
    print(f"firgen takes {seconds / peer_seconds:.0f} times as long as da4ml, which proves nothing.")
    print(f"Sets that disagree with a known count: {', '.join(wrong) or 'none'}.")
    return not wrong and proved >= LEAST_PROVED and seconds < MOST_SECONDS


def compare_single_constants():
    costs = read_reference("scm.json")["costs"]
    results = [by_firgen([2 * index + 1], None) for index in range(len(costs))]
    right = sum(result[:2] == (int(cost),) * 2 for result, cost in zip(results, costs, strict=True))
    seconds = sum(result[2] for result in results)
    print(f"{right} of {len(costs)} single constants are proved at the published cost, in {seconds:.1f} s.")
    return right == len(costs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=200, help="the time limit for each set")
    options = parser.parse_args()
    prepare()
    return not all([compare_sets(options.seconds), compare_single_constants()])


if __name__ == "__main__":
    sys.exit(main())
