"""A vehicle in phase 2: it follows its itinerary, and serves nobody without a grant.

A service goes into its record before it begins, so after any crash the record can say what may have happened.
"""

import logging
from enum import StrEnum

from dimasa.behaviours.machine import Machine
from dimasa.behaviours.vehicle.coordinator_session import CoordinatorSession
from dimasa.behaviours.vehicle.driver import Driver
from dimasa.formats.day.journal import ServiceRecord
from dimasa.routing.day.stops import StopKind
from dimasa.routing.steps import StepKind
from dimasa.routing.wording import stop_name
from dimasa.xmpp.protocol.day_messages import Claim, Duty, Itinerary, Report


class State(StrEnum):
    DECIDING = "deciding"
    JOINING = "joining"
    IDLE = "idle"
    DRIVING = "driving"
    CLAIMING = "claiming"
    SERVING = "serving"
    BROKEN = "broken"
    FINISHED = "finished"
    BETWEEN_DAYS = "between_days"
    DRAFTING = "drafting"


class Trigger(StrEnum):
    OUT_OF_TOUCH = "no itinerary"
    NO_STOP = "no stop ahead"
    STOP_AHEAD = "stop ahead"
    GRANT = "grant"
    BROKEN = "told broken"
    OVER = "day over"
    NO_DAY = "in no day of a standing fleet"
    DRAFT = "draft being made"
    NEWS = "news"
    CLAIMED = "service due"
    REPORTED = "reported"


TRANSITIONS = {
    (State.DECIDING, Trigger.OUT_OF_TOUCH): State.JOINING,
    (State.DECIDING, Trigger.NO_STOP): State.IDLE,
    (State.DECIDING, Trigger.STOP_AHEAD): State.DRIVING,
    (State.DECIDING, Trigger.GRANT): State.SERVING,
    (State.DECIDING, Trigger.BROKEN): State.BROKEN,
    (State.DECIDING, Trigger.OVER): State.FINISHED,
    (State.DECIDING, Trigger.NO_DAY): State.BETWEEN_DAYS,
    (State.DECIDING, Trigger.DRAFT): State.DRAFTING,
    (State.BETWEEN_DAYS, Trigger.NEWS): State.DECIDING,
    (State.DRAFTING, Trigger.NEWS): State.DECIDING,
    (State.JOINING, Trigger.NEWS): State.DECIDING,
    (State.IDLE, Trigger.NEWS): State.DECIDING,
    (State.BROKEN, Trigger.NEWS): State.DECIDING,
    (State.DRIVING, Trigger.NEWS): State.DECIDING,
    (State.DRIVING, Trigger.CLAIMED): State.CLAIMING,
    (State.DRIVING, Trigger.REPORTED): State.DECIDING,
    (State.CLAIMING, Trigger.NEWS): State.DECIDING,
    (State.SERVING, Trigger.REPORTED): State.DECIDING,
}


class VehiclePhase2(Machine[State, Trigger]):
    title = "vehicle phase 2"

    def __init__(self, session: CoordinatorSession, record: ServiceRecord, driver: Driver) -> None:
        waiting = dict.fromkeys(
            (State.JOINING, State.IDLE, State.BROKEN, State.CLAIMING, State.DRAFTING), self._await_news
        )
        steps = {
            State.DECIDING: self._decide,
            State.DRIVING: self._drive,
            State.SERVING: self._serve,
            State.BETWEEN_DAYS: self._rest,
        }
        super().__init__(TRANSITIONS, {**waiting, **steps})
        self.conversation = session.conversation
        self._session = session
        self._record = record
        self._driver = driver
        self._seen = 0
        self._acted_on: Itinerary | None = None
        self._standing_at: str | None = None

    @property
    def day(self) -> str | None:
        """The id of the day at hand, once the coordinator has told it."""
        return self._session.itinerary.day if self._session.itinerary else None

    def on_entering(self) -> None:
        if self.state not in (State.DECIDING, State.CLAIMING):
            presence = self._presence()
            if self._session.show(presence):
                self.log(logging.INFO, "%s", presence)

    async def _decide(self) -> Trigger:
        self._seen, itinerary = self._session.news, self._session.itinerary
        if itinerary and itinerary.duty is Duty.FINISHED:
            return Trigger.NO_DAY if itinerary.outlook else Trigger.OVER
        if self._session.grants or self._driver.at_work:
            return Trigger.GRANT
        if not itinerary or not self._session.in_touch:
            return Trigger.OUT_OF_TOUCH
        if itinerary.outlook and itinerary.outlook.is_drafting:
            return Trigger.DRAFT
        if itinerary.duty is Duty.BROKEN:
            return Trigger.BROKEN
        return Trigger.STOP_AHEAD if itinerary.ahead else Trigger.NO_STOP

    async def _await_news(self) -> Trigger:
        await self._session.changes.wait(self._has_news)
        return Trigger.NEWS

    async def _rest(self) -> Trigger:
        self._session.grants.clear()
        self._standing_at = None
        return await self._await_news()

    async def _drive(self) -> Trigger:
        if self._has_news() or not (itinerary := self._session.itinerary):
            return Trigger.NEWS
        stop = itinerary.ahead[0]
        customer = stop.at if stop.kind.is_work else None

        def is_there() -> bool:
            due = itinerary.due and itinerary is not self._acted_on and itinerary.grants is None
            return due and (customer is None or self._driver.is_ready_for(customer))

        def can_go_on() -> bool:
            return self._has_news() or is_there()

        if (sets_out := self._sets_out()) is not None:
            await self._session.changes.wait(can_go_on, sets_out)
            if not can_go_on():
                self._standing_at = None
                self.on_entering()
        await self._session.changes.wait(can_go_on)
        if self._has_news():
            return Trigger.NEWS
        self._acted_on, self._standing_at = itinerary, None
        if customer is None and stop not in self._record.testimony(itinerary.day).stops:
            self._record.add(itinerary.day, None, stop)
        self._session.say(
            Report(stop.kind, stop.at) if customer is None else Claim(customer, at_pickup=stop.at_pickup)
        )
        return Trigger.REPORTED if customer is None else Trigger.CLAIMED

    async def _serve(self) -> Trigger:
        if not self._session.grants:
            customer = self._driver.at_work
            await self._session.changes.wait(lambda: self._has_news() or self._driver.at_work != customer)
            return Trigger.REPORTED
        grant = self._session.grants.popleft()
        if not self._record.has_try(grant.day, grant.customer):
            self._record.add(grant.day, grant.customer, self._session.stop_for(grant))
            self._driver.begin(grant.customer)
            await self._session.changes.wait(
                lambda: self._driver.has_finished(grant.customer) or self._is_off_duty()
            )
        self._session.say(Report(StopKind.of_work(grant.at_pickup), grant.customer))
        self._standing_at = None if self._driver.manual else _name(grant.customer, grant.at_pickup)
        return Trigger.REPORTED

    def _sets_out(self) -> float | None:
        """The loop time until which it stands: before its departure, or at a service that it has reported."""
        ahead = self._session.itinerary.ahead if self._session.itinerary else ()
        following = next(
            (stop for stop in ahead if not stop.at or _name(stop.at, stop.at_pickup) != self._standing_at),
            None,
        )
        return None if following is None else self._session.moment_of(following.leaves)

    def _has_news(self) -> bool:
        return self._session.news != self._seen or (
            self.state is not State.SERVING and bool(self._driver.at_work)
        )

    def _is_off_duty(self) -> bool:
        return self._session.itinerary is not None and self._session.itinerary.duty is not Duty.WORKING

    def _presence(self) -> str:
        itinerary = self._session.itinerary
        if self.state is State.SERVING and self._session.grants:
            return f"serving {_name(self._session.grants[0].customer, self._session.grants[0].at_pickup)}"
        if self._driver.at_work:
            return f"serving {_name(self._driver.at_work, self._driver.at_pickup)}"
        if self._session.planning is not None:
            return "planning"
        if self.state is State.DRIVING and self._sets_out() is not None:
            return f"serving {self._standing_at}" if self._standing_at else "waiting to leave"
        if self.state is State.DRIVING and itinerary and itinerary.ahead:
            stop = itinerary.ahead[0]
            return "driving home" if stop.at is None else f"driving to {_name(stop.at, stop.at_pickup)}"
        return State.IDLE if self.state in (State.BETWEEN_DAYS, State.DRAFTING) else self.state


def _name(customer: str, at_pickup: bool) -> str:
    return stop_name(customer, StepKind.PICKUP if at_pickup else None)
