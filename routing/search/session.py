"""The coordinator's search as its driver sees it: rounds of questions, until there is a plan."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dimasa.routing.model import Member, Territory
from dimasa.routing.ownership import Ownership
from dimasa.routing.plan import Objective, Plan, Route, Stats, Status, unproved_plan
from dimasa.routing.questions import Answer, Entry, Question
from dimasa.routing.search.answer_validation import is_sound
from dimasa.routing.search.attempt import Attempt, RouteRefused, Strategy
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, PricedRoute, Solution, instance_of
from dimasa.routing.search.open_round import OpenRound
from dimasa.routing.search.pace import Pace
from dimasa.routing.search.replan import Replan


@dataclass(frozen=True)
class Standing:
    worst_profit: float | None
    worst_bound: float | None
    levels_proved: int
    unserved: int


class Search:
    """One thread calls `next_round` until it returns None; any thread may call the rest.

    `absent` are members that never joined. They and the lost ones are reported as broken. The last cooling
    is fitted to `seconds_left`, but only `wrap_up` ends the search.
    """

    def __init__(
        self,
        territory: Territory,
        entries: Sequence[Entry],
        *,
        objective: Objective = Objective.LEXIMIN,
        seed: int = 0,
        absent: Sequence[Member] = (),
        replan: Replan | None = None,
        strategy: Strategy | None = None,
        ownership: Ownership | None = None,
        seconds_left: Callable[[], float] = lambda: np.inf,
        pace: Pace | None = None,
    ) -> None:
        self._territory, self._nearness = territory, Nearness(territory)
        self._objective = objective
        self._seed, self._seconds_left = seed, seconds_left
        self._strategy, self._pace = strategy, pace or Pace()
        self._replan = replan or Replan()
        self._members = [*(entry.member for entry in entries), *absent]
        self._carried = {member.id: member.carried for member in self._members}
        ownership = ownership or Ownership()
        self._ownership = replace(ownership, settled={**self._carried, **ownership.settled})
        self._entries = {entry.member.id: entry for entry in entries}
        self._revenues = np.array([customer.revenue for customer in territory.customers], np.float64)
        on_board = self._replan.on_board
        self._to_fetch = np.array([c.pickup and c.id not in on_board for c in territory.customers], bool)
        self._lock = threading.Lock()
        self._lost: set[str] = set()
        self._wrap_up_wanted = self._closing = self._resumed = self._finished = False
        self._rounds = 0
        self._asked: Mapping[str, Question] = {}
        self._attempt: Attempt | None = None
        self._work = self._begin()
        next(self._work)

    def next_round(self, answers: Mapping[str, Answer]) -> Mapping[str, Question] | None:
        """Take the answers to the last round, and return the next, which may be empty. None: finished.

        Every vehicle that was asked must have an answer, unless the round was an `OpenRound`, or `lose` or a
        first `wrap_up` came since.
        """
        with self._lock:
            lost = self._lost & self._entries.keys()
            wrapping_up = self._wrap_up_wanted and not self._closing
        if self._finished and not lost:
            return None
        if isinstance(self._asked, OpenRound):
            self._asked = {vehicle: self._asked[vehicle] for vehicle in self._asked if vehicle in answers}
        if not lost and not wrapping_up:
            lost = {vehicle for vehicle in self._asked if not self._is_sound(vehicle, answers.get(vehicle))}
        if lost or wrapping_up:
            self._closing |= wrapping_up
            if lost:
                self._restart(lost)
            else:
                self._resume_with(self._steps())
            self._asked = {}
        try:
            self._asked = self._work.send({vehicle: answers[vehicle] for vehicle in self._asked})
        except StopIteration:
            self._asked, self._finished = {}, True
            return None
        except RouteRefused as refusal:
            self._asked = {}
            self._restart(self._ungroup(refusal.vehicles))
        self._rounds += bool(self._asked)
        return self._asked

    def lose(self, vehicle_id: str) -> None:
        """Plan on without a vehicle."""
        with self._lock:
            self._lost.add(vehicle_id)

    def wrap_up(self) -> None:
        """Stop searching. Only a few quick rounds follow."""
        with self._lock:
            self._wrap_up_wanted = True

    def standing(self) -> Standing:
        if (attempt := self._attempt) is None:
            return Standing(None, None, 0, len(self._revenues))
        best, solution = attempt.best, attempt.best.solution
        worst = self._worst_profit(solution)
        return Standing(worst, best.worst_bound, best.levels_proved, len(best.instance.unserved(solution)))

    def plan(self) -> Plan:
        """The best plan so far."""
        attempt, customers, stats = self._attempt, self._territory.customers, Stats(rounds=self._rounds)
        if attempt is None:
            plan = unproved_plan(self._territory, self._members, (), lambda _: "No vehicle is working.")
            return replace(plan, stats=stats)
        best, route_of = attempt.best, Route.along if self._territory.has_pairs else Route
        routes = (
            route_of(v, tuple(customers[c].id for c in p.route), p.profit) for v, p in best.solution.items()
        )
        return replace(
            unproved_plan(self._territory, self._members, routes, attempt.reason),
            status=Status.OPTIMAL if best.is_optimal else Status.FEASIBLE,
            worst_profit=self._worst_profit(best.solution),
            worst_bound=best.worst_bound,
            total_bound=best.total_bound,
            levels_proved=best.levels_proved,
            warnings=attempt.warnings,
            stats=stats,
        )

    def _worst_profit(self, solution: Solution) -> float | None:
        out = {v: income for v, income in self._ownership.settled.items() if v not in solution}
        routes = [Route(v, (), priced.profit) for v, priced in solution.items()]
        routes += (Route(v, (), 0.0, broken=True) for v in out)
        return self._ownership.worst(routes, self._carried | out)

    def _is_sound(self, vehicle: str, answer: Answer | None) -> bool:
        earned = self._replan.revenues.get(vehicle, 0.0)
        return is_sound(self._asked[vehicle], answer, self._revenues, earned, self._to_fetch)

    def _begin(self) -> Asking[None]:
        """A fresh attempt for the vehicles that are left, which keep the routes that they had."""
        # The first of alike vehicles answers for all.
        entries = sorted(self._entries.values(), key=lambda e: self._pace.round_trips.get(e.member.id, 0.0))
        had = self._attempt.best.solution if self._attempt else {}
        solution = {e.member.id: had.get(e.member.id, PricedRoute((), e.idle_profit)) for e in entries}
        if entries:
            instance = instance_of(self._territory, entries, self._objective, self._replan, self._ownership)
            best = Incumbent(replace(instance, pace=self._pace), solution)
        self._attempt = (
            Attempt(best, self._nearness, self._seed, self._strategy, self._seconds_left) if entries else None
        )
        return self._steps()

    def _steps(self) -> Asking[None]:
        yield {}
        if (attempt := self._attempt) is None:
            return
        if not self._resumed:
            yield from attempt.resume(self._replan)
            self._resumed = True
        if not self._closing:
            yield from attempt.search()
        yield from attempt.close()

    def _restart(self, lost: set[str]) -> None:
        for vehicle in lost:
            del self._entries[vehicle]
        self._resume_with(self._begin())

    def _resume_with(self, work: Asking[None]) -> None:
        self._work, self._finished = work, False
        next(work)

    def _ungroup(self, refusing: list[str]) -> set[str]:
        """Who refuses a look-alike's route speaks for itself from now on. Who did already is lost."""
        assert self._attempt is not None
        best = self._attempt.best
        alone = {group.vehicles[0] for group in best.instance.groups if len(group.vehicles) == 1}
        idle = {v: PricedRoute((), self._entries[v].idle_profit) for v in refusing}
        best.adopt({**best.solution, **idle})
        for vehicle in refusing:
            self._entries[vehicle] = replace(self._entries[vehicle], fingerprint=None)
        return alone.intersection(refusing)
