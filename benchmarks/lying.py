"""What one member gains by each lie, under each rule, on the ten instances of 25 customers.

The tariff is the instances' true costs. A gain is the liar's true profit, with any transfer, over an honest
member's. Exits 1 if a plan is not proved, if overstated costs count under a tariff, or if a limit raises a
payout from the pool.
"""

import json
import math
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean
from unittest.mock import patch

from benchmarks.harness import conclude, parser_for, print_header, print_row
from benchmarks.lies import LIES, Lie
from benchmarks.lying_trials import Gain, Instance, Rule
from dimasa.formats.files import write_text
from dimasa.routing.model import TOLERANCE
from dimasa.routing.search import strategy

POOL = Rule("Pool", pool=True)
RULES = (Rule("Stated costs", has_tariff=False), Rule("Tariff"), Rule("Tariff and ledger", days=3), POOL)

Trials = dict[str, list[Gain]]
"""Of one instance, by `_key`."""


def _key(lie: Lie, rule: Rule) -> str:
    return f"{lie.name}; {rule.name}"


def _trials(path: Path) -> Trials:
    instance = Instance(path)
    # In its opening a search counts steps and not seconds, so it also breaks ties alike on any machine.
    with patch.object(strategy, "_OPENING_SECONDS", math.inf):
        return {_key(lie, rule): list(instance.gains(lie, rule)) for lie in LIES for rule in RULES}


def _all_trials(paths: list[Path], results: Path | None) -> list[Trials]:
    """An instance on each core. Those that are in the file of `results` are not played again."""
    stored = json.loads(results.read_text()) if results and results.exists() else {}
    missing = [path for path in paths if path.stem not in stored]
    with ProcessPoolExecutor(len(os.sched_getaffinity(0)), multiprocessing.get_context("spawn")) as processes:
        for path, trials in zip(missing, processes.map(_trials, missing), strict=True):
            stored[path.stem] = trials
            if results:
                write_text(results, json.dumps(stored))
    return [{key: list(map(Gain._make, gains)) for key, gains in stored[path.stem].items()} for path in paths]


def _cell(instances: list[list[Gain]]) -> str:
    """On each instance the liar takes the best size, or stays honest."""
    best = [max((g.amount / g.usual for g in gains if g.pays), default=0.0) for gains in instances]
    return f"{mean(best):.0%}, {max(best):.0%} ({sum(map(bool, best))})" if any(best) else "none"


def _findings(instances: list[Trials]) -> dict[str, bool]:
    def gains(lies: list[Lie], rules: tuple[Rule, ...]) -> list[Gain]:
        return [
            gain for trials in instances for lie in lies for rule in rules for gain in trials[_key(lie, rule)]
        ]

    every = gains(list(LIES), RULES)
    limits = [gain for gain in gains([lie for lie in LIES if lie.is_a_limit], (POOL,)) if gain.serves_all]
    unmoved = [abs(gain.amount) < TOLERANCE for gain in gains([LIES[0]], RULES[1:])]
    proved, harmless = sum(gain.proved for gain in every), sum(not gain.pays for gain in limits)
    return {
        f"Trials in which every plan is proved: {proved} of {len(every)}.": proved == len(every),
        f"Under a tariff, stated costs change no income: {sum(unmoved)} of {len(unmoved)}.": all(unmoved),
        f"In the pool, a limit raises no payout: {harmless} of {len(limits)}.": harmless == len(limits),
    }


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--instances", type=int, default=10, help="play only the first so many")
    arguments = parser.parse_args()
    paths = sorted((arguments.data / "data/fptw/static").glob("SFPTW_25_*"))[: arguments.instances]
    instances = _all_trials(paths, arguments.results)
    print(f"The mean and the greatest gain, and on how many of {len(paths)} instances the lie pays.\n")
    print_header("Lie", *(rule.name for rule in RULES))
    for lie in LIES:
        print_row(lie.name, *(_cell([trials[_key(lie, rule)] for trials in instances]) for rule in RULES))
    conclude(_findings(instances))


if __name__ == "__main__":
    main()
