"""The coordinator holds its journal against the vehicles' records, and takes their word where it is behind.

That happens when the journal was restored from a backup, or the coordinator has moved without it.
"""

import hashlib
import json
import math
from dataclasses import astuple

from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.formats.day.journal_file import JournalError
from dimasa.routing.day.facts import FoundBehind, Testified
from dimasa.routing.day.stops import Stop
from dimasa.routing.day.tour import is_try_at_pickup
from dimasa.routing.day.witness import Checkpoint, Mark, Testimony
from dimasa.routing.wording import listed
from dimasa.xmpp.protocol.day_messages import Hello


class Witnesses:
    def __init__(self, store: DayStore) -> None:
        self._store, self._day = store, store.day
        territory = store.day.opened.territory
        names = [territory.clock and territory.clock.date, *(customer.id for customer in territory.customers)]
        self._problem = hashlib.sha256(json.dumps(names).encode()).hexdigest()[:16]
        self._heard: set[str] = set()
        self._unreviewed: dict[str, Hello] = {}
        self._finished_days: set[str] = set()
        self._headings: dict[str, Stop | None] = {}

    def checkpoint(self, vehicle: str) -> Checkpoint | None:
        """Its time is left at 0, for the sender to fill in."""
        day, tour = self._day, self._day.assignments.tours[vehicle]
        if day.began is None or tour.unheard or not day.marks:
            return None
        mark = Mark(self._store.id, self._problem, next(reversed(day.marks)), 0.0, day.began)
        return Checkpoint(mark, day.planned, tour.customers_ahead, left=tuple(s for s in tour.made if s.left))

    def hear(self, vehicle: str, hello: Hello) -> None:
        """Only a vehicle's first hello counts, since the journal cannot fall behind while it is open."""
        if vehicle not in self._heard and hello.mark and _is_finite(hello.mark):
            self._unreviewed[vehicle], self._headings[vehicle] = hello, hello.heading
            self._finished_days.update([hello.mark.day] if hello.mark.finished else [])
        self._heard.add(vehicle)
        if self._day.began is not None:
            self.review()

    def review(self) -> None:
        """Before the first plan this waits for everybody, since one may have missed the end of a day.

        Raises `JournalError` rather than open a day over an unfinished one.
        """
        hellos, self._unreviewed = self._unreviewed, {}
        for vehicle, hello in hellos.items():
            assert hello.mark
            if self._day.closed or self._day.assignments.tours[vehicle].unheard:
                continue
            if self._is_behind(vehicle, hello.mark, hello):
                self._store.clock.set(max(self._store.clock.time, hello.mark.time), hello.mark.began)
                self._store.write(FoundBehind(hello.mark))
                self._store.warn(
                    f"the journal was found to be behind the record of {vehicle}. The day is resumed from "
                    "the vehicles' records. Events that the journal lacks must be sent again."
                )

    def take(self, vehicle: str, record: str, testimony: Testimony | None) -> None:
        """Without a `testimony`, the vehicle is too old to give one."""
        store, assignments = self._store, self._day.assignments
        if testimony is None or not all(map(_is_finite, testimony.stops)):
            store.write(Testified(vehicle, record, None))
            store.warn(f"{vehicle} could not say what its record holds. Ask its driver whom it has served.")
            return
        starts = (stop.start for stop in testimony.stops if store.clock.simulated)
        store.clock.set(max([store.clock.time, *starts]), self._day.began)
        store.write(Testified(vehicle, record, testimony, self._headings.pop(vehicle, None)))
        if unknown := [customer for customer in testimony.served if customer not in assignments.customers]:
            store.warn(f"{vehicle} has served {listed(unknown, 'and')}, whose order the journal lacks.")
        if lacking := self._day.recovery.unknown_goods(vehicle):
            store.warn(
                f"{vehicle} has the goods of {listed(lacking, 'and')} on board. The journal lacks the "
                "order, so send that again to have them delivered."
            )
        claimed, served = assignments.claimed(), self._day.recovery.served(vehicle, testimony)
        if twice := [customer for customer in served if claimed[customer] != vehicle]:
            store.warn(f"{vehicle} and another vehicle have both served {listed(twice, 'and')}.")

    def _is_behind(self, vehicle: str, mark: Mark, hello: Hello) -> bool:
        day = self._day
        if mark.day == self._store.id:
            tour = day.assignments.tours[vehicle]
            known = {None, *day.assignments.claimed(), *tour.reserved}
            served = known | {s.at for s in tour.made if s.is_failed}
            begun = (*tour.made, *([tour.permit.stop] if tour.permit else []))
            fetched = known | {s.at for s in begun if is_try_at_pickup(s)}
            is_known = hello.last_served in served and hello.last_fetched in fetched
            return mark.written not in day.marks or not is_known
        has_begun = day.assignments.claimed() or any(tour.on_board for tour in day.assignments.tours.values())
        if day.opened.afresh or day.adopted or has_begun or mark.day in self._finished_days:
            return False
        if mark.problem != self._problem and day.began is None:
            raise JournalError(
                f"vehicle {vehicle!r} is in an unfinished day of another problem; restore that day's journal "
                "and problem, or start afresh with --new-day"
            )
        return mark.problem == self._problem


def _is_finite(record: Mark | Stop) -> bool:
    return all(math.isfinite(value) for value in astuple(record) if isinstance(value, float))
