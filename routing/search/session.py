"""The coordinator's search as its driver sees it: rounds of questions, until there is a plan."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dimasa.routing.model import Member, Territory
from dimasa.routing.plan import Objective, Plan, Route, Stats, Status, Unserved
from dimasa.routing.questions import Answer, Entry, Question
from dimasa.routing.search.answer_validation import is_sound
from dimasa.routing.search.attempt import Attempt, Refusal, Strategy
from dimasa.routing.search.instance import Asking, Trip, brief_of
from dimasa.routing.search.replan import Replan


@dataclass(frozen=True)
class Standing:
    worst_profit: float | None
    worst_bound: float | None
    levels_proved: int
    unserved: int


class Search:
    """One thread calls `next_round` until it returns None; any thread may call the rest.

    `absent` are members that never joined. They and the lost ones are reported as broken.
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
    ) -> None:
        self._territory = territory
        self._objective = objective
        self._seed = seed
        self._strategy = strategy
        self._replan = replan or Replan()
        self._members = [*(entry.member.id for entry in entries), *(member.id for member in absent)]
        self._entries = {entry.member.id: entry for entry in entries}
        self._revenues = np.array([customer.revenue for customer in territory.customers], np.float64)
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

        Every vehicle that was asked must have an answer, unless `lose` or a first `wrap_up` came since.
        """
        with self._lock:
            lost = self._lost & self._entries.keys()
            wrapping_up = self._wrap_up_wanted and not self._closing
        if self._finished and not lost:
            return None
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
        except Refusal as refusal:
            self._asked = {}
            self._restart(self._discredit(refusal.vehicles))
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
        best, draft = attempt.best, attempt.best.draft
        worst = min(best.brief.incomes(draft).values())
        return Standing(worst, best.worst_bound, best.levels_proved, len(best.brief.unserved(draft)))

    def plan(self) -> Plan:
        """The best plan so far."""
        attempt, standing, customers = self._attempt, self.standing(), self._territory.customers
        draft = attempt.best.draft if attempt else {}
        routes = tuple(
            Route(vehicle, tuple(customers[stop].id for stop in draft[vehicle].route), draft[vehicle].profit)
            if vehicle in draft
            else Route(vehicle, (), 0.0, broken=True)
            for vehicle in self._members
        )
        if attempt is None:
            unserved = tuple(Unserved(c.id, "No vehicle is working.", not c.optional) for c in customers)
            return Plan(Status.FEASIBLE, routes, unserved, None, None, 0, stats=Stats(rounds=self._rounds))
        return Plan(
            Status.OPTIMAL if attempt.best.is_optimal else Status.FEASIBLE,
            routes,
            attempt.unserved(),
            standing.worst_profit,
            standing.worst_bound,
            standing.levels_proved,
            attempt.warnings,
            Stats(rounds=self._rounds),
        )

    def _is_sound(self, vehicle: str, answer: Answer | None) -> bool:
        return is_sound(self._asked[vehicle], answer, self._revenues, self._replan.revenues.get(vehicle, 0.0))

    def _begin(self) -> Asking[None]:
        """A fresh attempt for the vehicles that are left, which keep the routes that they had."""
        entries = list(self._entries.values())
        had = self._attempt.best.draft if self._attempt else {}
        draft = {e.member.id: had.get(e.member.id, Trip((), e.idle_profit)) for e in entries}
        brief = brief_of(self._territory, entries, self._objective, self._replan)
        self._attempt = (
            Attempt(self._territory, brief, draft, self._seed, self._strategy) if entries else None
        )
        return self._steps()

    def _steps(self) -> Asking[None]:
        yield {}
        if (attempt := self._attempt) is None:
            return
        if not self._resumed:
            position = {customer.id: index for index, customer in enumerate(self._territory.customers)}
            routes = self._replan.routes.items()
            yield from attempt.resume(
                {v: tuple(position[c] for c in route if c in position) for v, route in routes}
            )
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

    def _discredit(self, refusing: list[str]) -> set[str]:
        """Who refuses a look-alike's route speaks for itself from now on. Who did already is lost."""
        assert self._attempt is not None
        alone = {group.vehicles[0] for group in self._attempt.best.brief.groups if len(group.vehicles) == 1}
        idle = {v: Trip((), self._entries[v].idle_profit) for v in refusing}
        self._attempt.best.adopt({**self._attempt.best.draft, **idle})
        for vehicle in refusing:
            self._entries[vehicle] = replace(self._entries[vehicle], fingerprint=None)
        return alone.intersection(refusing)
