"""The claims and reports of a vehicle that keeps to its timetable.

A service or a pickup needs a grant, and a grant needs the day to say that this very stop is the vehicle's to
make now. That check alone keeps a customer from being served twice, and goods from being fetched twice. All
the rest may be lost or stale, and then costs only time.
"""

from collections.abc import Callable

from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.routing.day.events import EventType
from dimasa.routing.day.facts import FellBehind, Granted, Outdated, Reached, Settled
from dimasa.routing.day.stops import StopKind
from dimasa.routing.day.tour import Condition, Permit, Tour
from dimasa.routing.day.witness import pickup_key, try_key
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
        claim = m.Claim(str(permit.stop.at), at_pickup=permit.stop.at_pickup)
        if permit.life == self._life:
            self._send_grant(claim)
        elif permit.record == self._hello.record:
            self._inquiry_id = self._send(m.Inquiry(self._key_of(claim), claim.customer))
        else:
            self._store.write(Settled(self._vehicle, None))
            if permit.stop.at_pickup and self._tour.works:
                # Its route still leads to the delivery.
                self._store.write(Outdated(EventType.REPAIR))

    def grant(self, claim: m.Claim) -> bool:
        if is_granted := self._admit(StopKind.of_work(claim.at_pickup), claim.customer):
            self._send_grant(claim)
        return is_granted

    def take(self, message: m.DayContent, in_reply_to: str | None) -> bool:
        """A report or a finding. Tells whether it was the one awaited."""
        store, tour = self._store, self._tour
        due = tour.due(store.clock.time)
        match message:
            case m.Report(kind, at) if tour.permit and (tour.permit.stop.kind, tour.permit.stop.at) == (
                kind,
                at,
            ):
                store.write(Settled(self._vehicle, True))
            case m.Report(kind, at) if due and not kind.is_work and (due.kind, due.at) == (kind, at):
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

    def _admit(self, kind: StopKind, customer: str) -> bool:
        """Whether the vehicle may do that work. If so, the journal now says that it may."""
        if permit := self._tour.permit:
            return (permit.life, permit.stop.kind, permit.stop.at) == (self._life, kind, customer)
        clock, manual = self._store.clock, self._hello.manual
        stop = self._tour.due(clock.time)
        if not stop or (stop.kind, stop.at) != (kind, customer):
            return False
        if (manual or not clock.simulated) and clock.time - stop.start > self._grace * clock.speed:
            self._store.write(FellBehind(self._vehicle))
            # It may have missed its window, and have to wait for the next.
            stop = self._tour.due(clock.time)
            if not stop or stop.kind is not kind:
                return False
        self._store.write(Granted(self._vehicle, self._life, self._hello.record, manual))
        return True

    def _send_grant(self, claim: m.Claim) -> None:
        self._send(m.Grant(self._key_of(claim), claim.customer, at_pickup=claim.at_pickup))

    def _key_of(self, claim: m.Claim) -> str:
        if claim.at_pickup:
            return pickup_key(self._store.id, self._tour.pickups_of(claim.customer))
        return try_key(self._store.id, self._store.day.assignments.tries(claim.customer))
