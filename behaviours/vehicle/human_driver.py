"""What a person sees and presses."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from typing import NamedTuple, NoReturn, TypeVar

from dimasa.behaviours.vehicle.coordinator_session import CoordinatorSession
from dimasa.behaviours.vehicle.driver import Driver
from dimasa.behaviours.vehicle.outbox import Outbox
from dimasa.routing.checking.load import overfills
from dimasa.routing.day.deeds import Act, Deed, Service, Trouble, services_in, serving_after
from dimasa.routing.day.events import Failed
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.margin import widened
from dimasa.routing.model import TOLERANCE, Customer, Vehicle, total_of
from dimasa.xmpp.protocol.daily_messages import DailyRequest
from dimasa.xmpp.protocol.day_messages import Briefing, Itinerary

_Reply = TypeVar("_Reply")


class Step(StrEnum):
    START = "start"
    DONE = "done"


class Undoable(NamedTuple):
    step: Step
    customer: str
    at_pickup: bool = False


class HumanDriver(Driver):
    """Call it on the agent's event loop. `ago` is how many real seconds ago the button was pressed.

    A button that makes no sense now raises `ValueError`, with a line for that person. `refusal` is the last
    no that came later. A coordinator of the first release takes no deeds, so with one a service is claimed
    and reported as a simulated driver's is. A pickup has the same buttons as a service.
    """

    manual = keeps_own_time = True

    def __init__(self) -> None:
        self.refusal: str | None = None
        self._attached: tuple[CoordinatorSession, Outbox] | None = None
        self._asked_for: str | None = None
        self._asks_for_pickup = False
        self._claimed: str | None = None
        self._tap: str | None = None

    @property
    def itinerary(self) -> Itinerary | None:
        return self._session.itinerary if self._attached else None

    @property
    def vehicle(self) -> Vehicle:
        return self._session.vehicle

    @property
    def briefing(self) -> Briefing | None:
        return self._session.briefing if self._attached else None

    @property
    def time(self) -> float | None:
        return self._session.time if self._attached else None

    @property
    def in_touch(self) -> bool:
        return self._attached is not None and self._session.is_answered

    @property
    def undelivered(self) -> tuple[Deed | Trouble, ...]:
        waiting = self._outbox.waiting if self._attached else ()
        return tuple(r for r in waiting if isinstance(r, Trouble) or r.act not in (Act.ASKED, Act.GAVE_BACK))

    @property
    def serving(self) -> str | None:
        if not self.itinerary:
            return serving_after(None, self._deeds)
        return serving_after(self.itinerary.serving, self._unanswered) if self._sends_deeds else self._claimed

    @property
    def at_work(self) -> str | None:
        return self.serving if self._sends_deeds else None

    @property
    def at_pickup(self) -> bool:
        """Whether it is the pickup that is being served."""
        deeds = self._unanswered if self.itinerary else self._deeds
        begun = [deed.at_pickup for deed in deeds if deed.act in (Act.BEGAN, Act.NOT_ENDED)]
        told = self.itinerary is not None and self.itinerary.at_pickup
        return self.serving is not None and (begun[-1] if begun else told)

    @property
    def on_board(self) -> tuple[str, ...]:
        """The pairs whose pickup has ended, and whose delivery has not."""
        goods = dict.fromkeys(self.itinerary.on_board if self.itinerary else ())
        for deed in self._unanswered if self.itinerary else self._deeds:
            order = self._order(deed.customer)
            is_pair = deed.at_pickup or deed.customer in goods or (order and order.pickup)
            if deed.customer and is_pair and deed.act in (Act.ENDED, Act.NOT_ENDED):
                is_done = deed.act is Act.ENDED and not deed.failure
                if is_done == deed.at_pickup:
                    goods[deed.customer] = None
                else:
                    goods.pop(deed.customer, None)
        return tuple(goods)

    @property
    def ready_for(self) -> str | None:
        return self._asked_for

    @property
    def granted(self) -> tuple[str, ...]:
        """Those that may begin with no further word from the coordinator."""
        if not self.itinerary or self.has_broken_down:
            return ()
        spent = max((deed.spends for deed in self._deeds), default=0.0)
        taken_back = (deed.customer for deed in self._unanswered[-1:] if deed.act is Act.NOT_BEGUN)
        return (
            *(customer for customer, number in self.itinerary.grants or () if number > spent),
            *filter(None, taken_back),
        )

    @property
    def is_recalled(self) -> bool:
        spent = max((deed.spends for deed in self._deeds), default=0.0)
        return self.itinerary is not None and (self.itinerary.recalls or 0.0) > spent

    @property
    def ahead(self) -> tuple[Stop, ...]:
        stops = list(self.itinerary.ahead if self.itinerary else ())
        for deed in self._unanswered:
            if deed.act is Act.REACHED and stops and stops[0].kind is deed.kind:
                del stops[0]
        last = {(d.customer, d.at_pickup): d for d in self._unanswered if d.act is not Act.ASKED}
        ended = {half for half, deed in last.items() if deed.act is Act.ENDED}
        ended |= {(deed.customer, False) for deed in last.values() if deed.failure}
        if not self._sends_deeds:
            ended = {(service.customer, False) for service in self.services if service.has_ended}
        stops = [s for s in stops if not s.kind.is_work or (s.at, s.at_pickup) not in ended]
        under_way = StopKind.of_work(self.at_pickup), self.serving
        return tuple(sorted(stops, key=lambda stop: (stop.kind, stop.at) != under_way))

    @property
    def next_stop(self) -> Stop | None:
        return next(iter(self.ahead), None)

    @property
    def services(self) -> list[Service]:
        """Those of the day that have begun. With a coordinator of the first release they have no times."""
        if self.itinerary and not self._sends_deeds and not self._deeds:
            served = self._session.record.served(self.itinerary.day)
            return [Service(customer, has_ended=customer != self.serving) for customer in served]
        return services_in(self._deeds)

    @property
    def to_undo(self) -> Undoable | None:
        if self._asked_for:
            return Undoable(Step.START, self._asked_for, self._asks_for_pickup)
        if (last := self._last_tap) is None:
            return None
        return Undoable(
            Step.START if last.act is Act.BEGAN else Step.DONE, str(last.customer), last.at_pickup
        )

    @contextmanager
    def once(self, tap: str) -> Iterator[bool]:
        """Yields whether the record lacks this `tap`, whose id goes into those of the block's reports.

        The record forgets a trouble once it is answered, but then the coordinator knows its id.
        """
        self._tap = tap
        try:
            yield not any(report.id.startswith(f"{tap}/") for report in (*self._deeds, *self.undelivered))
        finally:
            self._tap = None

    def began(self, customer: str, *, at_pickup: bool = False, ago: float = 0.0) -> None:
        """Under a grant that the person was shown. It may have been recalled since, and still counts."""
        if self.serving or not self._sends_deeds:
            raise ValueError("there is no service to start")
        now, stop = self._time_of(ago) or 0.0, self._work_at(customer, at_pickup)
        if at_pickup and customer in self.on_board:
            raise ValueError(f"the goods of {customer} are on board already")
        if not at_pickup:
            self._require_goods(customer)
        self.refusal = None
        self._begin(stop or Stop(StopKind.of_work(at_pickup), customer, now, now, now, 0.0), ago)

    def start_service(
        self, customer: str | None = None, *, at_pickup: bool | None = None, ago: float = 0.0
    ) -> None:
        """Of any stop ahead, by default the next. Of a pair it is by default the half that is due.

        It begins at once if it is granted, and is else asked for.
        """
        services = [stop for stop in self.ahead if stop.kind.is_work]
        if customer is None and self.next_stop in services:
            customer = services[0].at
        offered = services[: None if self._sends_deeds else 1]
        stop = next((s for s in offered if s.at == customer and at_pickup in (None, s.at_pickup)), None)
        if self.serving or stop is None or customer is None or self.has_broken_down:
            raise ValueError(
                "there is no service to start"
                if self.serving or customer is None
                else f"{customer} is not a stop that you can start"
            )
        if not stop.at_pickup:
            self._require_goods(customer)
        elif stop != services[0]:
            self._require_room(customer)
        self.refusal = None
        if self._sends_deeds and customer in self.granted and self._is_open(stop, ago):
            self._begin(stop, ago)
        elif customer != self._asked_for:
            self._asked_for, self._asks_for_pickup = customer, stop.at_pickup
            if self._sends_deeds:
                self._outbox.add(self._deed(Act.ASKED, customer, at_pickup=stop.at_pickup), 0.0)
        self._session.changes.notify()

    def done(self, *, ago: float = 0.0) -> None:
        self._end(None, ago)

    def failed(
        self, revenue: float = 0.0, retry: bool = False, wait: float = 0.0, *, ago: float = 0.0
    ) -> None:
        """Of the service under way, or of the next stop, which may be found locked on arriving."""
        if self.itinerary and not self._sends_deeds:
            raise ValueError("the coordinator needs an upgrade for this; tell the dispatcher")
        stop = self.next_stop
        is_granted = stop and stop.at in self.granted and stop.kind.is_work
        if not (customer := self.serving or (stop.at if stop and is_granted else None)):
            raise ValueError("no service has started")
        order = self._order(customer)
        if not (0 <= revenue <= (max(order.revenue, 0.0) if order else math.inf) and 0 <= wait < math.inf):
            raise ValueError("the part that is paid must be from 0 to the job's revenue")
        if not self.serving and stop:
            self._begin(stop, ago)
        self._end(Failed(str(customer), revenue, retry, wait=wait), ago)

    def reach(self, *, ago: float = 0.0) -> None:
        stop, itinerary = self.next_stop, self.itinerary
        if not (self._sends_deeds and itinerary and stop) or stop.kind.is_work or self.serving:
            raise ValueError("your next stop is not one that you can mark as made")
        deed = replace(self._deed(Act.REACHED, stop.at, ago), kind=stop.kind)
        time = stop.start if deed.time is None else deed.time
        if stop.kind is StopKind.END and itinerary.overtime is not None:
            deed = replace(
                deed,
                cost=stop.cost
                + self._session.vehicle.cost_per_time * (itinerary.overtime + time - stop.start),
            )
        self._outbox.add(deed, ago, replace(stop, start=time))

    def undo(self, *, ago: float = 0.0) -> None:
        if self._asked_for:
            self._stop_asking()
        elif last := self._last_tap:
            act = Act.NOT_BEGUN if last.act is Act.BEGAN else Act.NOT_ENDED
            self._outbox.add(self._deed(act, last.customer, ago, last.at_pickup), ago)
        else:
            raise ValueError("there is nothing to take back")

    def running_late(self, duration: float, replaces: bool = False, *, ago: float = 0.0) -> None:
        if not (0 < duration < math.inf or (replaces and duration == 0)):
            raise ValueError("a delay must be a positive number")
        if replaces and self.itinerary and not self._sends_deeds:
            raise ValueError("the coordinator needs an upgrade for this; tell the dispatcher")
        self._outbox.add(Trouble(self._new_id("trouble"), duration, replaces, self._time_of(ago)), ago)

    def broken_down(self, *, ago: float = 0.0) -> None:
        if self.serving:
            self.done(ago=ago)
        self.refusal = None
        self._stop_asking()
        self._outbox.add(Trouble(self._new_id("trouble"), time=self._time_of(ago)), ago)

    async def ask(self, request: DailyRequest, kind: type[_Reply]) -> _Reply:
        """Of a standing fleet's coordinator."""
        return await self._session.ask(request, kind)

    def give_back(self) -> None:
        """Call it once nothing offers a recalled grant to the person any more."""
        if self.is_recalled and self.itinerary and self.itinerary.recalls:
            self._outbox.add(replace(self._deed(Act.GAVE_BACK), spends=self.itinerary.recalls), 0.0)

    def attach(self, session: CoordinatorSession) -> None:
        self._attached = session, Outbox(session, session.record)
        self._asked_for = self._claimed = None

    async def run(self) -> NoReturn:
        while True:
            self._keep_up()
            await self._session.changes.next_change()

    def is_ready_for(self, customer: str) -> bool:
        return customer == self._asked_for

    def begin(self, customer: str) -> None:
        self._asked_for, self._claimed = None, customer

    def has_finished(self, customer: str) -> bool:
        return customer != self.serving

    def _keep_up(self) -> None:
        for report, refusal in self._outbox.advance():
            is_own_doing = isinstance(report, Deed) and report.act is Act.REACHED
            self.refusal = self.refusal if is_own_doing else refusal or self.refusal
            if isinstance(report, Deed) and report.act is Act.ASKED and report.customer == self._asked_for:
                self._asked_for = None
                stop = self._work_at(report.customer, report.at_pickup)
                if stop and not refusal and not self.serving and report.customer in self.granted:
                    self._begin(stop, 0.0)
        if self._asked_for and self._asked_for not in (stop.at for stop in self.ahead):
            self._stop_asking()
        if self._sends_deeds and self._session.in_touch and not self._outbox.waiting:
            self._go_on()
        self._outbox.advance()

    def _go_on(self) -> None:
        """A break, an unloading and the end need no tap, and count as made at their times."""
        stop = self.next_stop
        if self.itinerary and self.itinerary.due and stop and not stop.kind.is_work and not self.serving:
            self.reach()

    def _begin(self, stop: Stop, ago: float) -> None:
        assert self.itinerary
        known = (self.itinerary.recalls or 0.0, *(number for _, number in self.itinerary.grants or ()))
        deed = replace(self._deed(Act.BEGAN, stop.at, ago, stop.at_pickup), spends=max(known))
        self._stop_asking()
        self._outbox.add(
            deed,
            ago,
            replace(stop, start=(began := stop.start if deed.time is None else deed.time), began=began),
        )

    def _end(self, failure: Failed | None, ago: float) -> None:
        if not (customer := self.serving):
            raise ValueError("no service has started")
        if self._claimed:
            self._claimed = None
            self._session.changes.notify()
        else:
            self._outbox.add(
                replace(self._deed(Act.ENDED, customer, ago, self.at_pickup), failure=failure), ago
            )

    def _stop_asking(self) -> None:
        self._asked_for = None
        self._outbox.drop_questions()

    def _work_at(self, customer: str | None, at_pickup: bool) -> Stop | None:
        return next(
            (s for s in self.ahead if (s.kind, s.at) == (StopKind.of_work(at_pickup), customer)), None
        )

    def _require_goods(self, customer: str) -> None:
        if self._work_at(customer, True):
            raise ValueError(f"fetch the goods of {customer} before you deliver them")

    def _require_room(self, customer: str) -> None:
        """For a pickup out of order. Only the vehicle knows its capacity."""
        orders = filter(None, map(self._order, (*self.on_board, customer)))
        load = total_of([self.briefing.plain_load if self.briefing else 0.0, *(o.demand for o in orders)])
        if overfills(self.vehicle, load):
            raise ValueError(f"there is no room for the goods of {customer} until you have delivered others")

    def _is_open(self, stop: Stop, ago: float) -> bool:
        order, time = self._half(stop), self._time_of(ago)
        if not (order and self.briefing) or time is None:
            return False
        return widened(order, self.briefing.lateness).earliest_start(time) <= time + TOLERANCE

    def _order(self, customer: str | None) -> Customer | None:
        orders = self.briefing.orders if self.briefing else ()
        return next((order.customer for order in orders if order.customer.id == customer), None)

    def _half(self, stop: Stop) -> Customer | None:
        """A briefing may be older than the itinerary, and lack the pickup."""
        order = self._order(stop.at)
        return stop.half_of(order) if order and (order.pickup or not stop.at_pickup) else None

    def _deed(self, act: Act, customer: str | None = None, ago: float = 0.0, at_pickup: bool = False) -> Deed:
        return Deed(self._new_id(act), act, customer, self._time_of(ago), at_pickup=at_pickup)

    def _new_id(self, what: str) -> str:
        return f"{self._tap}/{what}" if self._tap else self._session.new_id()

    def _time_of(self, ago: float) -> float | None:
        return None if self.time is None or not self.itinerary else self.time - ago * self.itinerary.speed

    @property
    def _sends_deeds(self) -> bool:
        return self.itinerary is not None and self.itinerary.grants is not None

    @property
    def has_broken_down(self) -> bool:
        return any(isinstance(report, Trouble) and report.delay is None for report in self.undelivered)

    @property
    def _unanswered(self) -> list[Deed]:
        waiting = self._outbox.waiting if self._attached else ()
        return [report for report in waiting if isinstance(report, Deed)]

    @property
    def _deeds(self) -> list[Deed]:
        """All of the day that were not refused."""
        if not self._attached:
            return []
        record = self._session.record
        return record.deeds(self.itinerary.day if self.itinerary else record.latest_day)

    @property
    def _last_tap(self) -> Deed | None:
        """If it can be taken back."""
        taps = [d for d in self._deeds if d.act is not Act.GAVE_BACK and d.kind is not StopKind.BREAK]
        last = taps[-1] if taps and (self._sends_deeds or not self.itinerary) else None
        if last and last.act is Act.BEGAN and last.customer == self.serving:
            return last
        return last if last and last.act is Act.ENDED and not last.failure and not self.serving else None

    @property
    def _session(self) -> CoordinatorSession:
        if self._attached is None:
            raise ValueError("the vehicle's agent has not started")
        return self._attached[0]

    @property
    def _outbox(self) -> Outbox:
        if self._attached is None:
            raise ValueError("the vehicle's agent has not started")
        return self._attached[1]
