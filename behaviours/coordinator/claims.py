"""The claims and reports of a vehicle that keeps to its timetable.

A service needs a grant, and a grant needs the day to say that this very stop is the vehicle's to make now.
That check alone keeps a customer from being served twice. All the rest may be lost or stale, and then costs
only time.
"""

from collections.abc import Callable

from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.routing.day.events import EventType
from dimasa.routing.day.facts import FellBehind, Granted, Outdated, Reached, Settled
from dimasa.routing.day.stops import StopKind
from dimasa.routing.day.tour import Condition, Permit, Tour
from dimasa.routing.day.witness import try_key
from dimasa.xmpp.protocol import day_messages as m


class Claims:
    """Of one `life` of the vehicle's agent. `grace` is in seconds, and `send` returns the message's id."""

    def __init__(
        self,
        store: DayStore,
        vehicle: str,
        life: str,
        hello: m.Hello,
        grace: float,
        send: Callable[[m.DayContent], str],
    ) -> None:
        self._store, self._vehicle, self._life, self._hello = store, vehicle, life, hello
        self._grace, self._send = grace, send
        self._inquiry_id: str | None = None

    @property
    def _tour(self) -> Tour:
        return self._store.day.assignments.tours[self._vehicle]

    def follow_up(self, permit: Permit) -> None:
        """After a hello: find out what became of a grant that was not reported."""
        customer = str(permit.stop.at)
        if permit.life == self._life:
            self._send(m.Grant(self._key_of(customer), customer))
        elif permit.record == self._hello.record:
            self._inquiry_id = self._send(m.Inquiry(self._key_of(customer), customer))
        else:
            self._store.write(Settled(self._vehicle, None))

    def grant(self, customer: str) -> bool:
        if is_granted := self._admit(customer):
            self._send(m.Grant(self._key_of(customer), customer))
        return is_granted

    def take(self, message: m.DayContent, in_reply_to: str | None) -> bool:
        """A report or a finding. Tells whether it was the one awaited."""
        store, tour = self._store, self._tour
        due = tour.due(store.clock.time)
        match message:
            case m.Report(StopKind.SERVICE, at) if tour.permit and tour.permit.stop.at == at:
                store.write(Settled(self._vehicle, True))
            case m.Report(kind, at) if (
                due and kind is not StopKind.SERVICE and (due.kind, due.at) == (kind, at)
            ):
                store.write(Reached(self._vehicle))
                if kind is StopKind.END and store.day.has_goods_to_load(store.clock.time):
                    store.write(Outdated(EventType.NEW_CUSTOMER))
            case m.Finding(served) if tour.permit and self._inquiry_id and self._inquiry_id == in_reply_to:
                self._inquiry_id = None
                store.write(Settled(self._vehicle, served))
                if not served and tour.condition is Condition.BROKEN:
                    # The customer is released only now, and no return will cause a re-plan.
                    store.write(Outdated(EventType.BREAKDOWN))
            case _:
                return False
        return True

    def _admit(self, customer: str) -> bool:
        """Whether the vehicle may serve `customer`. If so, the journal now says that it may."""
        if permit := self._tour.permit:
            return (permit.life, permit.stop.at) == (self._life, customer)
        clock, manual = self._store.clock, self._hello.manual
        stop = self._tour.due(clock.time)
        if not stop or (stop.kind, stop.at) != (StopKind.SERVICE, customer):
            return False
        if (manual or not clock.simulated) and clock.time - stop.start > self._grace * clock.speed:
            self._store.write(FellBehind(self._vehicle))
            # It may have missed its window, and have to wait for the next.
            stop = self._tour.due(clock.time)
            if not stop or stop.kind is not StopKind.SERVICE:
                return False
        self._store.write(Granted(self._vehicle, self._life, self._hello.record, manual))
        return True

    def _key_of(self, customer: str) -> str:
        return try_key(self._store.id, self._store.day.assignments.tries(customer))
