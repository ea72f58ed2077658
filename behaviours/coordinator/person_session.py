"""The coordinator's side of the conversation with a vehicle that a person drives."""

import math
from dataclasses import replace

from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.routing.day import facts
from dimasa.routing.day.deeds import Act, Deed
from dimasa.routing.day.events import EventRefused, EventType, Failed
from dimasa.routing.day.person import Person
from dimasa.routing.day.stops import StopKind, drives
from dimasa.routing.day.tour import Tour, served_at, worked_at
from dimasa.routing.model import TOLERANCE, total_of
from dimasa.xmpp.protocol import day_messages as m


class PersonSession:
    """One life of that vehicle's agent. It `has_more` while deeds of an outage are still to come."""

    def __init__(self, store: DayStore, vehicle: str, life: str, hello: m.Hello) -> None:
        self.has_more = hello.has_deeds
        self._store, self._assignments = store, store.day.assignments
        self._vehicle, self._life, self._record = vehicle, life, hello.record
        self._unheard: Deed | None = None
        self._answer: m.DeedAnswer | None = None

    @property
    def _tour(self) -> Tour:
        return self._assignments.tours[self._vehicle]

    @property
    def _person(self) -> Person:
        return Person(self._assignments, self._vehicle, self._store.clock.time - self._store.clock.lead)

    def hear(self, deed: Deed) -> None:
        """While the journal is behind, the deed waits for the vehicle's testimony."""
        self._unheard = deed if self._tour.unheard else None
        if not self._tour.unheard and not (self._answer and self._answer.id == deed.id):
            self._answer, self.has_more = m.DeedAnswer(deed.id, self._take(deed)), deed.more

    def keep_up(self, grace: float) -> None:
        """Write what follows from the time alone. `grace` is in the day's time."""
        if self._unheard:
            self.hear(self._unheard)
        day = self._store.day
        if not self._tour.works or self._tour.unheard or day.closed or day.log.is_replan_due or self.has_more:
            return
        if customer := self._person.missed(grace):
            self._store.write(facts.TurnedAway(self._vehicle, customer))
        elif self._person.is_overdue(grace):
            self._store.write(facts.Overdue(self._vehicle))
        elif (customer := self._person.setting_out_for()) and not self._failures_of_pairs():
            self._store.write(facts.Reserved(self._vehicle, customer))

    def completed(self, itinerary: m.Itinerary) -> m.Itinerary:
        """With all that only a person needs. During a re-plan it keeps the old stops."""
        tour, day, time = self._tour, self._store.day, self._store.clock.time
        serving = tour.permit.stop.at if tour.permit else None
        itinerary = replace(
            itinerary,
            time=itinerary.time - self._store.clock.lead,
            serving=serving,
            at_pickup=tour.permit is not None and tour.permit.stop.at_pickup,
            on_board=tour.on_board,
            answer=self._answer,
            grants=(),
            awaits_deeds=self.has_more,
            work=self._work(),
        )
        if itinerary.duty is not m.Duty.WORKING or tour.unheard:
            return itinerary
        own = {c: r.number for c, r in self._assignments.reservations.items() if r.vehicle == self._vehicle}
        recalled = [number for customer, number in own.items() if customer not in tour.customers_ahead]
        pauses = (stop for stop in tour.made[-1:] if stop.kind in (StopKind.BREAK, StopKind.UNLOAD))
        return replace(
            itinerary,
            ahead=tour.shown_ahead,
            due=tour.due(time) is not None,
            grants=tuple(
                (customer, own[customer])
                for customer in dict.fromkeys(tour.customers_ahead)
                if customer in own
            ),
            recalls=None if day.log.is_replan_due else max(recalled, default=None),
            current=next(
                (stop for stop in pauses if time < stop.start + stop.duration and not serving), None
            ),
            delayed_until=tour.delayed_until if tour.delayed_until > time else None,
            overtime=self._overtime(),
        )

    def briefing(self) -> m.Briefing:
        assignments, tour = self._assignments, self._tour
        done = [stop.at for stop in drives(tour.made)[-1:] if stop.at in assignments.customers]
        ids = dict.fromkeys(
            [
                *filter(None, done),
                *worked_at((tour.permit.stop,) if tour.permit else ()),
                *tour.customers_ahead,
                *tour.on_board,
            ]
        )
        orders = tuple(m.Order(assignments.customers[c], assignments.details.get(c, ())) for c in ids)
        territory, remarks = assignments.territory, self._store.day.log.remarks_for(self._vehicle)
        briefing = m.Briefing(
            orders, territory.clock, assignments.lateness, territory.depot, remarks, self._withdrawn()
        )
        if not any(order.customer.pickup for order in orders):
            return briefing
        paid = (str(stop.at) for stop in tour.made if stop.paid)
        own = (assignments.customers[c] for c in (*served_at(tour.stops), *paid, *tour.loose))
        return replace(briefing, plain_load=total_of(c.demand for c in own if not c.pickup))

    def _withdrawn(self) -> tuple[tuple[str, str], ...]:
        assignments, tour = self._assignments, self._tour
        owners, now = assignments.owners(), self._store.clock.time

        def why(customer: str) -> str:
            if customer in tour.on_board:
                return f"{cause(customer)} Keep its goods on board."
            if any(customer in stop.left for stop in tour.made):
                return "Leave its goods where you broke down. Another vehicle was sent for them."
            return cause(customer)

        def cause(customer: str) -> str:
            if customer in tour.on_board and not tour.works:
                return "It waits until you can go on."
            if customer in assignments.cancelled:
                return "It was cancelled."
            if customer in owners or assignments.customers[customer].vehicle not in (None, self._vehicle):
                return "It was handed over to another vehicle."
            if any(stop.is_failed and stop.at == customer for stop in tour.made):
                return "It could not be done."
            if assignments.start_for(customer, now) == math.inf:
                return "It is too late: its window has closed. Do not serve it. The dispatcher has been told."
            return "It no longer fits your day."

        return tuple((c, why(c)) for c in sorted(tour.had) if owners.get(c) != self._vehicle)

    def _take(self, deed: Deed) -> str | None:
        store, person, key = self._store, self._person, f"{self._tour.address}/{deed.id}"
        if store.day.closed:
            return "The day is over."
        if not all(math.isfinite(figure or 0.0) for figure in (deed.time, deed.spends)):
            return "Its figures are not finite."
        if key not in store.day.event_ids:
            if objection := person.objection(deed) or self._awaits_failure(deed):
                self._tell_dispatcher(deed, objection)
                return objection
            if deed.act is Act.ASKED:
                store.write(facts.Reserved(self._vehicle, str(deed.customer)))
            else:
                store.write(facts.Did(self._vehicle, deed, self._life, self._record))
        if deed.kind is StopKind.END and store.day.has_goods_to_load(store.clock.time):
            store.write(facts.Outdated(EventType.NEW_CUSTOMER))
        try:
            if deed.failure and deed.act is Act.ENDED:
                failure = replace(
                    deed.failure, customer=str(deed.customer), time=None, at_pickup=deed.at_pickup
                )
                store.submit(f"failure/{key}", failure)
        except EventRefused as refusal:
            return f"The service counts as done, because {refusal}."
        return None

    def _awaits_failure(self, deed: Deed) -> str | None:
        failures = self._failures_of_pairs() if deed.act in (Act.ASKED, Act.BEGAN) else []
        if any(failure.at_pickup and failure.customer == deed.customer for failure in failures):
            return f"The pickup of {deed.customer} has failed, so there is nothing to deliver."
        return (
            "Wait for the plan that follows your failed stop." if failures and deed.act is Act.ASKED else None
        )

    def _failures_of_pairs(self) -> list[Failed]:
        """The driver's own that wait for the end of a re-plan. Until then, the load is not known."""
        own = (q.event for q in self._store.day.agenda if q.id.startswith(f"failure/{self._tour.address}/"))
        return [e for e in own if isinstance(e, Failed) and self._assignments.customers[e.customer].pickup]

    def _tell_dispatcher(self, deed: Deed, objection: str) -> None:
        if deed.act is Act.ASKED and not self._tour.permit and self._person.is_too_late_for(deed.customer):
            self._store.write(facts.TurnedAway(self._vehicle, str(deed.customer)))
        elif (
            deed.act is Act.BEGAN
            and deed.customer in self._assignments.customers
            and self._assignments.last_worker(deed.customer) not in (None, self._vehicle)
        ):
            self._store.warn(f"{self._vehicle} began {deed.customer} while it was out of touch. {objection}")

    def _work(self) -> m.Workload | None:
        tour, assignments = self._tour, self._assignments
        stops = (*tour.made, *tour.shown_ahead) if tour.works else tour.made
        if not assignments.tariff or not (driven := drives(stops)):
            return m.Workload() if assignments.tariff else None
        # After a stop out of order, only the next plan tells the distance.
        if (distance := driven[-1].distance) is None:
            return None
        return m.Workload(True, assignments.revenue(stops), distance, driven[-1].start - driven[0].leaves)

    def _overtime(self) -> float | None:
        """A tariff pays for no time, so then the member's own cost of it is not asked for."""
        tour = self._tour
        if self._store.day.opened.tariff or not tour.ahead or tour.ahead[-1].kind is not StopKind.END:
            return None
        overtime = tour.time_out - tour.priced_time
        return overtime if abs(overtime) > TOLERANCE else 0.0
