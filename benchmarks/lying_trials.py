"""One member tells each lie on one instance, under each rule."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import permutations
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import dimasa
from benchmarks.lies import Conduct, Liar, Lie
from dimasa import DaySettings, FairTo, Plan, Problem, Status, Tariff, Vehicle

_TIME_LIMIT = 600
"""Only a guard. Every search ends by its proof."""
_CENT = 0.01 + 1e-6
_DECIMALS = 5


class Rule(NamedTuple):
    """With several `days`, the same day is planned that often, with a ledger."""

    name: str
    has_tariff: bool = True
    pool: bool = False
    days: int = 1


@dataclass(frozen=True)
class Outcome:
    """`incomes` are true, by vehicle, and a day's on average. A lie that `fails` gets an impossible route."""

    incomes: dict[str, float]
    proved: bool
    serves_all: bool
    fails: bool = False


class Gain(NamedTuple):
    """Of a lie in one size. `usual` is what an honest member earns on average."""

    size: float
    amount: float
    usual: float
    proved: bool
    serves_all: bool
    fails: bool

    @property
    def pays(self) -> bool:
        return not self.fails and self.amount > _CENT


class Instance:
    """Its vehicles are alike, so it is chance which of them gets which route of an honest plan."""

    def __init__(self, path: Path) -> None:
        self.problem = dimasa.read_problem(path)
        self._true = self.problem.vehicles[0]
        self._planned, self._played, self._profit = cache(self._plan), cache(self._play), cache(self._drive)

    def gains(self, lie: Lie, rule: Rule) -> Iterator[Gain]:
        """A lie in the plan is set against the average member, and one on the road against the same member.

        The liar is the member who is worst off on the first honest day, and so has most to gain on the road.
        """
        first_day = self._outcome(Conduct(()), rule._replace(days=1), FairTo.VEHICLE).incomes
        vehicle = min(self.problem.vehicles, key=lambda vehicle: first_day[vehicle.id])
        honest = self._outcome(Conduct(()), rule, FairTo.VEHICLE)
        usual = mean(honest.incomes.values())
        for size in lie.sizes:
            conduct = lie.conduct(Liar(vehicle, self.problem, usual), size)
            outcome = self._outcome(conduct, rule, FairTo.OWNER if lie.by_owner else FairTo.VEHICLE)
            income = sum(outcome.incomes[own.id] for own in conduct.vehicles)
            is_same_member = conduct.events or outcome.incomes == honest.incomes
            amount = income - (honest.incomes[vehicle.id] if is_same_member else usual)
            yield Gain(
                size, amount, usual, honest.proved and outcome.proved, outcome.serves_all, outcome.fails
            )

    def _outcome(self, conduct: Conduct, rule: Rule, fair_to: FairTo) -> Outcome:
        stated = {vehicle.id: vehicle for vehicle in (*self.problem.vehicles, *conduct.vehicles)}
        problem = replace(self.problem, vehicles=tuple(stated.values()))
        strategies = ((conduct.vehicles[0].id, conduct.strategy),) if conduct.strategy else ()
        days = []
        with tempfile.TemporaryDirectory() as folder:
            ledger = dimasa.Ledger(Path(folder, "season.json"))
            for name in map(str, range(rule.days)):
                fleet = ledger.carry(problem, name).vehicles
                result = plan = self._planned(fleet, rule.has_tariff, rule.pool, fair_to, strategies)
                if conduct.events:
                    result = self._played(fleet, rule.has_tariff, rule.pool, plan, conduct.events)
                ledger.book(result, problem, name)
                days.append(self._judged(plan, result))
        incomes = {vehicle: mean(day.incomes[vehicle] for day in days) for vehicle in stated}
        if conduct.vehicles and not (conduct.events or rule.pool or rule.days > 1):
            incomes = self._over_ties(plan, self._as_planned(fleet, rule), conduct)
        proved, serves_all = all(day.proved for day in days), all(day.serves_all for day in days)
        return Outcome(incomes, proved, serves_all, any(day.fails for day in days))

    def _over_ties(self, plan: Plan, fleet: list[Vehicle], conduct: Conduct) -> dict[str, float]:
        """The true incomes, on average over the ways to hand out the plan's routes that are just as fair."""

        def fairness(routes: tuple[tuple[str, ...], ...]) -> list[float] | None:
            incomes: Counter[str] = Counter()
            for vehicle, route in zip(fleet, routes, strict=True):
                profit = self._profit(vehicle, route)
                hides = conduct.strategy and vehicle.id == conduct.vehicles[0].id
                if profit is None or (hides and conduct.strategy.hides(route, profit)):
                    return None
                incomes[(plan.fair_to is FairTo.OWNER and vehicle.owner) or vehicle.id] += profit
            return sorted(round(income, _DECIMALS) for income in incomes.values())

        given = tuple(route.customers for route in plan.routes)
        best = fairness(given)
        assert best is not None
        ties = [routes for routes in permutations(given) if fairness(routes) == best]
        return {
            vehicle.id: mean(self._profit(self._true, routes[position]) or 0.0 for routes in ties)
            for position, vehicle in enumerate(fleet)
        }

    def _as_planned(self, fleet: tuple[Vehicle, ...], rule: Rule) -> list[Vehicle]:
        rate = self._true.cost_per_distance
        return [replace(v, cost_per_distance=rate) if rule.has_tariff else v for v in fleet]

    def _drive(self, vehicle: Vehicle, route: tuple[str, ...]) -> float | None:
        """The profit, or None for a route that breaks a rule."""
        others = tuple(c.id for c in self.problem.territory.customers if c.id not in route)
        alone = dimasa.StatedPlan((dimasa.StatedRoute(vehicle.id, route),), others)
        verdict = dimasa.check(replace(self.problem, vehicles=(vehicle,)), alone)
        return verdict.total_profit if verdict.valid else None

    def _under(self, fleet: tuple[Vehicle, ...], has_tariff: bool) -> Problem:
        tariff = Tariff(self._true.cost_per_distance, self._true.fixed_cost) if has_tariff else None
        return replace(self.problem, vehicles=fleet, tariff=tariff)

    def _plan(
        self, fleet: tuple[Vehicle, ...], has_tariff: bool, pool: bool, fair_to: FairTo, strategies: tuple
    ) -> Plan:
        search = partial(dimasa.plan, transport="direct", time_limit=_TIME_LIMIT, pool=pool, fair_to=fair_to)
        return search(self._under(fleet, has_tariff), strategies=dict(strategies))

    def _play(
        self, fleet: tuple[Vehicle, ...], has_tariff: bool, pool: bool, plan: Plan, events: tuple
    ) -> dimasa.DayReport:
        settings, problem = DaySettings(replan_limit=_TIME_LIMIT, pool=pool), self._under(fleet, has_tariff)
        return dimasa.run(problem, first_plan=plan, events=events, settings=settings, transport="direct")

    def _judged(self, plan: Plan, result: Plan) -> Outcome:
        """The routes are driven with the true figures. A liar on the road has stated those."""
        routes = result.routes
        proved = plan.status is Status.OPTIMAL and not any(route.broken for route in plan.routes)
        if isinstance(result, dimasa.DayReport):
            profits = [route.profit for route in routes]
            # A note tells of a silence that was not in the script.
            incidents = (incident for replan in result.replans for incident in replan.incidents)
            proved &= all(replan.proved for replan in result.replans) and not any(i.note for i in incidents)
        else:
            profits = [self._profit(self._true, route.customers) for route in routes]
        incomes = {r.vehicle: (p or 0.0) + (r.transfer or 0.0) for r, p in zip(routes, profits, strict=True)}
        return Outcome(incomes, proved, not result.unserved, None in profits)
