"""Seeded days of the real agents on a virtual clock, with a bad network and crashes. Exits 1 if one fails."""

import argparse
import logging
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from benchmarks.harness import print_header, print_row
from tests.agents import pair_days, people_days
from tests.agents.hard_days import CRASHES, Tally, play

_EACH_NTH_HAS_PEOPLE = 7
"""It shares no factor with the cycles by which a seed chooses its crash, its rules and its clock."""


def played(seed: int, with_pairs: bool) -> Tally:
    logging.disable(logging.ERROR)
    tally = Tally(Counter(), Counter())
    play_plain = people_days.play if seed % _EACH_NTH_HAS_PEOPLE == 0 else play
    try:
        (pair_days.play if with_pairs else play_plain)(seed, tally)
    except Exception as failure:
        tally.happenings["days that failed"] += 1
        print(f"seed {seed}{' with pairs' * with_pairs}: {failure!r}", file=sys.stderr, flush=True)
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=2000)
    parser.add_argument(
        "--pair-days", type=int, help="Further days with pairs. Default: a quarter of --days."
    )
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--jobs", type=int, help="How many days are played at once. Default: one for each core."
    )
    options = parser.parse_args()
    counts = {
        False: options.days,
        True: options.days // 4 if options.pair_days is None else options.pair_days,
    }
    days = [
        (options.first_seed + n, with_pairs) for with_pairs, count in counts.items() for n in range(count)
    ]
    crashes, happenings = (
        Counter(),
        Counter({"days": len(days), "days with pairs": counts[True], "days that failed": 0}),
    )
    with ProcessPoolExecutor(options.jobs) as pool:
        for tally in pool.map(played, *zip(*days, strict=True)):
            crashes.update(tally.crashes)
            happenings.update(tally.happenings)
    print_header("What", "Count")
    print_row("steps at which an agent was killed", f"{len(crashes.keys() & set(CRASHES))} of {len(CRASHES)}")
    for happening, count in sorted(happenings.items()):
        print_row(happening, count)
    return 1 if happenings["days that failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
