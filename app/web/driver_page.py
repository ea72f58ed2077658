"""The driver's page, with which a person takes the place of the simulated driver."""

import secrets
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from dimasa.behaviours.vehicle.human_driver import HumanDriver, Step, Undoable
from dimasa.fleet import FleetError
from dimasa.fleet.books import Books
from dimasa.formats.day.availability import parse_availability
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.parsing.times import Times
from dimasa.routing.day.stops import StopKind
from dimasa.web.bodies import reading
from dimasa.web.documents import MakeDocument
from dimasa.web.driver_view import driver_view
from dimasa.web.feed import View
from dimasa.web.site import Action
from dimasa.web.statements import statement_file
from dimasa.xmpp.protocol.daily_messages import Directive, Obeyed

_REMEMBERED_TAPS = 50

_Press = Callable[[], None]
_Button = Callable[[ObjectReader, float], _Press]
"""Reads its own fields, and is given the seconds since the tap. Nothing is pressed until all are read."""


class DriverPage:
    """Give its `driver` to the vehicle's agent.

    A button names the customer and the half that it was drawn for, so that a tap which crosses a re-plan
    does no harm. The page repeats a tap until the view has its outcome, so a tap that has an id counts once.
    """

    title = "Driver's page"
    file = "driver.html"
    usual_port = 8740
    images_from: str | None = None

    def __init__(self, vehicle: str) -> None:
        self.driver = HumanDriver()
        self._vehicle = vehicle
        self._refusals: dict[str, str | None] = {}

    @property
    def actions(self) -> Mapping[str, Action]:
        buttons: dict[str, _Button] = {
            "start": self._start,
            "done": self._done,
            "failed": self._failed,
            "reach": self._reach,
            "undo": self._undo,
            "late": self._late,
            "broken": lambda _, ago: partial(self.driver.broken_down, ago=ago),
            "give_back": lambda *_: self.driver.give_back,
        }
        return {"mark": self._mark, **{name: partial(self._tap, button) for name, button in buttons.items()}}

    @property
    def documents(self) -> Mapping[str, MakeDocument]:
        return {"statement": partial(statement_file, Books(self.driver.ask), member=self._vehicle)}

    async def view(self) -> View:
        return {"vehicle": self._vehicle, "taps": dict(self._refusals), **driver_view(self.driver)}

    async def _mark(self, body: bytes) -> None:
        with reading(body) as reader:
            date, off = reader.optional("date", values.name, None), reader.optional("off", values.flag, False)
            hours = reader.optional("hours", partial(values.each, parse=values.name, most=2), None)
        itinerary = self.driver.itinerary
        clock = itinerary.outlook.clock if itinerary and itinerary.outlook else None
        mark = parse_availability(self._vehicle, date, off, hours, Times(clock and replace(clock, date=None)))
        await self.driver.ask(Directive(secrets.token_hex(8), mark), Obeyed)

    async def _tap(self, button: _Button, body: bytes) -> None:
        with reading(body or b"{}") as reader:
            tap, day = (reader.optional(name, values.name, None) for name in ("tap", "day"))
            press = button(reader, reader.optional("ago", values.amount, 0.0))
        if tap is None:
            press()
            return
        if self.driver.itinerary is None:
            raise FleetError("the coordinator has not answered yet")
        if tap not in self._refusals:
            is_today = day == self.driver.itinerary.day
            refusal = self._refusal_of(press, tap) if is_today else "it belongs to an earlier day"
            self._refusals = dict([*self._refusals.items(), (tap, refusal)][-_REMEMBERED_TAPS:])
        if refusal := self._refusals[tap]:
            raise ValueError(refusal)

    def _refusal_of(self, press: _Press, tap: str) -> str | None:
        try:
            with self.driver.once(tap) as is_new:
                if is_new:
                    press()
        except ValueError as refusal:
            return str(refusal)
        return None

    def _start(self, reader: ObjectReader, ago: float) -> _Press:
        customer, at_pickup = _stop_in(reader)
        if reader.optional("granted", values.flag, False):
            return partial(self.driver.began, customer, at_pickup=at_pickup, ago=ago)
        return partial(self.driver.start_service, customer, at_pickup=at_pickup)

    def _done(self, reader: ObjectReader, ago: float) -> _Press:
        return self._while_serving(reader, partial(self.driver.done, ago=ago))

    def _failed(self, reader: ObjectReader, ago: float) -> _Press:
        revenue, wait = (reader.optional(name, values.amount, 0.0) for name in ("revenue", "wait"))
        retry = reader.optional("retry", values.flag, False)
        return self._while_serving(reader, partial(self.driver.failed, revenue, retry, wait, ago=ago))

    def _reach(self, reader: ObjectReader, ago: float) -> _Press:
        kind = reader.required("kind", values.one_of(StopKind), None)

        def press() -> None:
            # Such a stop also counts as made at its planned time, which may have come since the tap.
            if (stop := self.driver.next_stop) and stop.kind is kind:
                self.driver.reach(ago=ago)

        return press

    def _undo(self, reader: ObjectReader, ago: float) -> _Press:
        step = reader.required("step", values.one_of(Step), Step.START)
        meant = Undoable(step, *_stop_in(reader))

        def press() -> None:
            if meant != self.driver.to_undo:
                raise ValueError("that can no longer be taken back")
            self.driver.undo(ago=ago)

        return press

    def _late(self, reader: ObjectReader, ago: float) -> _Press:
        replaces = reader.optional("replaces", values.flag, False)
        duration = reader.required("duration", values.amount if replaces else values.positive, 0.0)
        return partial(self.driver.running_late, duration, replaces, ago=ago)

    def _while_serving(self, reader: ObjectReader, end: _Press) -> _Press:
        customer, at_pickup = _stop_in(reader)

        def press() -> None:
            if (customer, at_pickup) != (self.driver.serving, self.driver.at_pickup):
                raise ValueError(
                    f"the {'pickup of' if at_pickup else 'service at'} {customer} is not under way"
                )
            end()

        return press


def _stop_in(reader: ObjectReader) -> tuple[str, bool]:
    return reader.required("customer", values.name, ""), reader.optional("at_pickup", values.flag, False)
