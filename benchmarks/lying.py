"""What one member gains by each lie, under each rule, on the ten instances of 25 customers.

The tariff is the instances' true costs. A gain is the liar's true profit, with any transfer, over an honest
member's. Exits 1 if a plan is not proved, if overstated costs count under a tariff, or if a limit raises a
payout from the pool.
"""

import json
import math
import multiprocessing
import os
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple
from unittest.mock import patch

import dimasa
from benchmarks.harness import conclude, parser_for, print_header, print_row
from benchmarks.lies import LIES, Conduct, Liar, Lie
from dimasa import DaySettings, FairTo, Plan, Problem, Status, Tariff
from dimasa.formats.files import write_text
from dimasa.routing.search import strategy

_TIME_LIMIT = 600
"""Only a guard. Every search ends by its proof, so no figure depends on the machine."""
_CENT = 0.01 + 1e-6
_SEASON_DAYS = 3


class Rule(NamedTuple):
    """With several `days`, the same day is planned that often, with a ledger."""

    name: str
    has_tariff: bool = True
    pool: bool = False
    days: int = 1


STATED, TARIFF, POOL = Rule("Stated costs", has_tariff=False), Rule("Tariff"), Rule("Pool", pool=True)
RULES = (STATED, TARIFF, Rule(f"Tariff and ledger, {_SEASON_DAYS} days", days=_SEASON_DAYS), POOL)


@dataclass(frozen=True)
class Outcome:
    """`incomes` are true, by vehicle, and a day's on average. A lie `is_found_out` if a customer suffers."""

    incomes: dict[str, float]
    proved: bool
    is_found_out: bool


class Gain(NamedTuple):
    """Of a lie in one size. `honest` is what the liar would have had, and `usual` the members' average."""

    size: float
    income: float
    honest: float
    usual: float
    proved: bool
    is_found_out: bool

    @property
    def amount(self) -> float:
        return self.income - self.honest

    @property
    def pays(self) -> bool:
        return not self.is_found_out and self.amount > _CENT


class Instance:
    """Its vehicles are alike, so it is chance which of them gets which route of an honest plan."""

    def __init__(self, path: Path) -> None:
        self.problem = dimasa.read_problem(path)
        self._planned = cache(self._plan)

    def gains(self, lie: Lie, rule: Rule) -> Iterator[Gain]:
        """A lie in the plan is set against the average member, and one on the road against the same member.

        The liar is the member who is worst off on the first honest day, and so has most to gain on the road.
        A lie that changes nobody's income gains nothing.
        """
        first_day = self._outcome(None, rule._replace(days=1), FairTo.VEHICLE).incomes
        vehicle = min(self.problem.vehicles, key=lambda vehicle: first_day[vehicle.id])
        honest = self._outcome(None, rule, FairTo.VEHICLE)
        usual = mean(honest.incomes.values())
        for size in lie.sizes:
            conduct = lie.conduct(Liar(vehicle, self.problem, usual), size)
            outcome = self._outcome(conduct, rule, FairTo.OWNER if lie.by_owner else FairTo.VEHICLE)
            income = sum(outcome.incomes[own.id] for own in conduct.vehicles)
            is_unmoved = outcome.incomes == honest.incomes
            otherwise = honest.incomes[vehicle.id] if conduct.events or is_unmoved else usual
            yield Gain(size, income, otherwise, usual, honest.proved and outcome.proved, outcome.is_found_out)

    def _outcome(self, conduct: Conduct | None, rule: Rule, fair_to: FairTo) -> Outcome:
        conduct = conduct or Conduct(self.problem.vehicles[:1])
        stated = {vehicle.id: vehicle for vehicle in (*self.problem.vehicles, *conduct.vehicles)}
        problem = replace(self.problem, vehicles=tuple(stated.values()))
        days = []
        with tempfile.TemporaryDirectory() as folder:
            ledger = dimasa.Ledger(Path(folder, "season.json"))
            for name in map(str, range(rule.days)):
                day = ledger.carry(problem, name)
                strategies = ((conduct.vehicles[0].id, conduct.strategy),) if conduct.strategy else ()
                result = plan = self._planned(day.vehicles, strategies, rule.has_tariff, rule.pool, fair_to)
                if conduct.events:
                    result = self._play(self._under(day.vehicles, rule.has_tariff), plan, conduct, rule)
                ledger.book(result, problem, name)
                days.append(self._judged(plan, result))
        incomes = {vehicle: mean(day.incomes[vehicle] for day in days) for vehicle in stated}
        return Outcome(incomes, all(day.proved for day in days), any(day.is_found_out for day in days))

    def _under(self, vehicles: tuple[dimasa.Vehicle, ...], has_tariff: bool) -> Problem:
        true = self.problem.vehicles[0]
        tariff = Tariff(true.cost_per_distance, true.fixed_cost) if has_tariff else None
        return replace(self.problem, vehicles=vehicles, tariff=tariff)

    def _plan(
        self,
        vehicles: tuple[dimasa.Vehicle, ...],
        strategies: tuple,
        has_tariff: bool,
        pool: bool,
        fair_to: FairTo,
    ) -> Plan:
        search = partial(dimasa.plan, transport="direct", time_limit=_TIME_LIMIT, pool=pool, fair_to=fair_to)
        return search(self._under(vehicles, has_tariff), strategies=dict(strategies))

    def _play(self, problem: Problem, plan: Plan, conduct: Conduct, rule: Rule) -> dimasa.DayReport:
        settings = DaySettings(replan_limit=_TIME_LIMIT, pool=rule.pool)
        return dimasa.run(
            problem, first_plan=plan, events=conduct.events, settings=settings, transport="direct"
        )

    def _judged(self, plan: Plan, result: Plan) -> Outcome:
        """The routes are driven with the true figures. A liar on the road has stated those."""
        routes, proved = result.routes, plan.status is Status.OPTIMAL
        proved = proved and not any(route.broken for route in plan.routes)
        is_found_out = bool(result.unserved)
        if isinstance(result, dimasa.DayReport):
            profits = [route.profit for route in routes]
            proved = proved and all(replan.proved for replan in result.replans)
        else:
            fleet = tuple(replace(self.problem.vehicles[0], id=route.vehicle) for route in routes)
            bare = dimasa.StatedPlan(tuple(dimasa.StatedRoute(r.vehicle, r.customers) for r in routes))
            verdict = dimasa.check(replace(self.problem, vehicles=fleet), bare)
            profits, is_found_out = [route.profit for route in verdict.routes], not verdict.valid
        incomes = {r.vehicle: profit + (r.transfer or 0.0) for r, profit in zip(routes, profits, strict=True)}
        return Outcome(incomes, proved, is_found_out)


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
    limits = [
        gain for gain in gains([lie for lie in LIES if lie.is_a_limit], (POOL,)) if not gain.is_found_out
    ]
    unmoved = [gain.amount == 0 for gain in gains([LIES[0]], RULES[1:])]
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
