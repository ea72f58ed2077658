"""Seeded days of the real agents on a virtual clock, with a bad network and crashes. Exits 1 if one fails."""

import argparse
import logging
import sys
from collections import Counter

from benchmarks.harness import print_header, print_row
from tests.agents.hard_days import CRASHES, Tally, play


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    tally, failures = Tally(Counter(), Counter()), 0
    for seed in range(options.first_seed, options.first_seed + options.days):
        try:
            play(seed, tally)
        except Exception as failure:
            failures += 1
            print(f"seed {seed}: {failure!r}", file=sys.stderr)
    print_header("What", "Count")
    print_row("days", options.days)
    print_row("days that failed", failures)
    print_row("steps at which an agent was killed", f"{len(tally.crashes)} of {len(CRASHES)}")
    for happening, count in sorted(tally.happenings.items()):
        print_row(happening, count)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
