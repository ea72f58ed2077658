"""The coordinator's side of the conversation with one life of one vehicle's agent."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from dimasa.behaviours.coordinator.claims import Claims
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.coordinator.person_session import PersonSession
from dimasa.behaviours.coordinator.witnesses import Witnesses
from dimasa.routing.daily.status import Outlook
from dimasa.routing.day.events import Breakdown, Delay, EventRefused
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.tour import Condition, Tour
from dimasa.routing.day.witness import Checkpoint, Testimony
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol import day_messages as m
from dimasa.xmpp.protocol.envelope import Envelope
from dimasa.xmpp.protocol.features import PEOPLE, WITNESS

_MOST_TROUBLES_WAITING = 3


class VehicleSession:
    """It begins with a `hello`, whose conversation names the `life`.

    The vehicle `owes` a step since that loop time. A simulated person's `appointment` is by the latest
    itinerary.
    """

    def __init__(
        self,
        link: Link,
        store: DayStore,
        settings: DaySettings,
        witnesses: Witnesses,
        vehicle: str,
        greeting: Envelope,
        hello: m.Hello,
        next_round: Callable[[], int],
    ) -> None:
        self.life, self.hello = greeting.conversation, hello
        self.person = PersonSession(store, vehicle, self.life, hello) if PEOPLE in hello.features else None
        self.owes: float | None = None
        self.appointment: float | None = None
        self._link, self._store, self._settings, self._witnesses = link, store, settings, witnesses
        self._vehicle, self._next_round, self._last_heard = vehicle, next_round, greeting.id
        self._claims = Claims(store, vehicle, self.life, hello, settings.grace, self._send)
        self._itinerary: m.Itinerary | None = None
        self._briefing: m.Briefing | None = None
        self._checkpoint: Checkpoint | None = None
        self._round, self._checkpoint_sent = 0, 0.0
        self._deed_round = greeting.round
        self._latest_ids: dict[type, str] = {}
        self._query_id: str | None = None
        self._early_delay: tuple[Envelope, m.Trouble] | None = None

    @property
    def tour(self) -> Tour:
        return self._store.day.assignments.tours[self._vehicle]

    @property
    def has_more_deeds(self) -> bool:
        return self.person is not None and self.person.has_more

    def follow_up_grant(self) -> None:
        """Unless a testimony or a deed will tell what became of it."""
        permit, will_testify = self.tour.permit, self.tour.unheard and WITNESS in self.hello.features
        if not permit or self._store.day.closed or will_testify:
            return
        if not (self.person and permit.record == self.hello.record and permit.stop.began is not None):
            self._claims.follow_up(permit)

    def hear(self, envelope: Envelope, message: m.DayContent) -> None:
        self._last_heard, tour = envelope.id, self.tour
        match message:
            case m.Trouble():
                self._hear_trouble(envelope, message)
            case m.Deed() if self.person and envelope.round >= self._deed_round:
                self._deed_round, self.appointment = envelope.round, None
                self.person.hear(message)
            case m.Appointment(round, time):
                if round == self._round and self.hello.paced:
                    self.appointment = time
            case _ if self._store.day.closed:
                self._link.drop("stale", tour.address, "the day is over")
            case Testimony() if tour.unheard and self._query_id and self._query_id == envelope.in_reply_to:
                self._query_id = None
                self._witnesses.take(self._vehicle, self.hello.record, message)
            case _ if tour.unheard:
                self._itinerary = None
            case m.Claim():
                if not self._claims.grant(message):
                    # The itinerary is sent again, and is the refusal.
                    self._itinerary = None
            case _ if not self._claims.take(message, envelope.in_reply_to):
                self._link.drop("stale", tour.address, f"its {envelope.kind.name} is not the one awaited")

    def send_news(self, planning: int | None, outlook: Outlook | None) -> None:
        if self.tour.unheard:
            self._ask_for_testimony()
        if self._early_delay:
            self._hear_trouble(*self._early_delay)
        itinerary = replace(self._plain_itinerary(planning), outlook=outlook)
        if self.person:
            itinerary = self.person.completed(itinerary)
            if (briefing := self.person.briefing()) != self._briefing:
                self._briefing = briefing
                self._send_latest(briefing)
        is_awaited = self.appointment is not None and self.appointment <= itinerary.time
        if is_awaited or not self._itinerary or replace(self._itinerary, time=itinerary.time) != itinerary:
            self._itinerary, self._round, self.appointment = itinerary, self._send_latest(itinerary), None
            self.owes = asyncio.get_running_loop().time() if itinerary.due or self.tour.unheard else None

    def send_checkpoint(self) -> None:
        checkpoint = self._witnesses.checkpoint(self._vehicle) if WITNESS in self.hello.features else None
        if not checkpoint or checkpoint == (last := self._checkpoint):
            return
        now, timeouts = asyncio.get_running_loop().time(), self._link.timeouts
        # Every grant moves the mark. On a link that saves traffic, the others' grants can wait.
        is_of_others = last and last == replace(checkpoint, mark=last.mark)
        if not (is_of_others and timeouts.is_slow and now < self._checkpoint_sent + timeouts.silence):
            self._checkpoint, self._checkpoint_sent = checkpoint, now
            self._send_latest(replace(checkpoint, mark=replace(checkpoint.mark, time=self._store.clock.time)))

    def _ask_for_testimony(self) -> None:
        if WITNESS not in self.hello.features:
            self._witnesses.take(self._vehicle, self.hello.record, None)
        elif self._query_id is None:
            self._query_id = self._send(m.RecordQuery(self._store.id))

    def _hear_trouble(self, envelope: Envelope, trouble: m.Trouble) -> None:
        """The delay of a person who was out of touch waits until the vehicle counts as working again."""
        is_early = trouble.delay is not None and self.tour.condition is Condition.AWAITED
        self._early_delay = None
        if not (is_early and self.person) or self._store.day.closed:
            self._link.reply(envelope, self._judge(trouble))
        elif self.has_more_deeds:
            # The driver has gone on since, so the delay is over.
            self._link.reply(envelope, m.Receipt())
        else:
            self._early_delay = envelope, trouble

    def _judge(self, trouble: m.Trouble) -> m.Receipt:
        vehicle, address = self._vehicle, self.tour.address
        event_id = f"{address}/{trouble.id}"
        waiting = [queued.id for queued in self._store.day.agenda if queued.id.startswith(f"{address}/")]
        if len(waiting) >= _MOST_TROUBLES_WAITING and event_id not in waiting:
            self._link.drop("flood", address, "too many of its troubles wait")
            return m.Receipt("its earlier troubles have not taken effect yet")
        try:
            if trouble.delay is None:
                self._store.submit(event_id, Breakdown(vehicle))
            else:
                self._store.submit(event_id, Delay(vehicle, trouble.delay, replaces=trouble.replaces))
        except EventRefused as refusal:
            return m.Receipt(str(refusal))
        return m.Receipt()

    def _plain_itinerary(self, planning: int | None) -> m.Itinerary:
        day, clock, tour, time = self._store.day, self._store.clock, self.tour, self._store.clock.time
        itinerary = partial(m.Itinerary, heartbeat=self._settings.heartbeat, silence=self._settings.silence)
        if day.closed or not tour.works:
            duty = m.Duty.FINISHED if day.closed or tour.condition is Condition.REVOKED else m.Duty.BROKEN
            return itinerary(self._store.id, time, duty, profit=day.assignments.profit(tour.made))
        due = (
            tour.permit.life == self.life and not tour.unheard if tour.permit else tour.due(time) is not None
        )
        ahead, profit = tour.stops[len(tour.made) :], day.log.profits.get(self._vehicle, 0.0)
        stands = day.began is None or (clock.simulated and planning is not None)
        speed = 0.0 if stands or clock.speed == math.inf else clock.speed
        return itinerary(self._store.id, time, m.Duty.WORKING, ahead, due, planning, profit, speed)

    def _send_latest(self, content: m.Itinerary | m.Briefing | Checkpoint) -> int:
        """The one of its kind before it is repeated no more. Returns its round."""
        self._link.withdraw(self.tour.address, self._latest_ids.get(type(content), ""))
        self._latest_ids[type(content)] = self._send(content, round := self._next_round())
        return round

    def _send(self, content: m.DayContent, round: int = 0) -> str:
        round = round or self._next_round()
        return self._link.send(
            self.tour.address, content, self.life, in_reply_to=self._last_heard, round=round
        )
