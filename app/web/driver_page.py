"""The driver's page, with which a person takes the place of the simulated driver."""

from collections.abc import Mapping
from enum import StrEnum

from dimasa.behaviours.vehicle.human_driver import HumanDriver
from dimasa.formats.parsing import values
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.route_schedule import unloading_name
from dimasa.web.bodies import read_field
from dimasa.web.feed import View
from dimasa.web.site import Action
from dimasa.xmpp.protocol.day_messages import Duty


class _Screen(StrEnum):
    """`asking` and `reporting` wait for the coordinator: to grant a service, and to hear that it is done."""

    JOINING = "joining"
    PLANNING = "planning"
    IDLE = "idle"
    DRIVING = "driving"
    ASKING = "asking"
    SERVING = "serving"
    REPORTING = "reporting"
    BROKEN = "broken"
    FINISHED = "finished"


class DriverPage:
    """Give its `driver` to the vehicle's agent.

    A button names the customer that it was drawn for, so that a tap which crosses a re-plan does no harm.
    """

    title = "Driver's page"
    file = "driver.html"
    usual_port = 8740
    images_from: str | None = None

    def __init__(self, vehicle: str) -> None:
        self.driver = HumanDriver()
        self._vehicle = vehicle
        self._last_done: str | None = None

    @property
    def actions(self) -> Mapping[str, Action]:
        return {"start": self._start, "done": self._done, "late": self._late, "broken": self._broken}

    async def view(self) -> View:
        itinerary = self.driver.itinerary
        stops = itinerary.ahead if itinerary else ()
        return {
            "vehicle": self._vehicle,
            "phase": self._phase(),
            "in_touch": self.driver.in_touch,
            "profit": itinerary.profit if itinerary else None,
            "time": self.driver.time,
            "speed": itinerary.speed if itinerary else 0.0,
            "stops": list(map(_stop, stops)),
        }

    def _phase(self) -> _Screen:
        itinerary, stop = self.driver.itinerary, self.driver.next_stop
        if itinerary is None:
            return _Screen.JOINING
        if itinerary.duty is not Duty.WORKING:
            return _Screen.FINISHED if itinerary.duty is Duty.FINISHED else _Screen.BROKEN
        if stop is None:
            return _Screen.IDLE if itinerary.planning is None else _Screen.PLANNING
        if self.driver.serving:
            return _Screen.SERVING
        if stop.kind is StopKind.SERVICE and stop.at == self._last_done:
            return _Screen.REPORTING
        if stop.kind is StopKind.SERVICE and stop.at == self.driver.ready_for:
            return _Screen.ASKING
        return _Screen.DRIVING

    async def _start(self, body: bytes) -> None:
        customer, stop = read_field(body, "customer", values.name), self.driver.next_stop
        if stop is None or stop.at != customer or customer == self._last_done:
            raise ValueError(f"the coordinator does not have {customer} as your next stop")
        self.driver.start_service()

    async def _done(self, body: bytes) -> None:
        customer = read_field(body, "customer", values.name)
        if customer != self.driver.serving:
            raise ValueError(f"the service at {customer} is not under way")
        self.driver.done()
        self._last_done = customer

    async def _late(self, body: bytes) -> None:
        duration = read_field(body, "duration", values.positive)
        self.driver.running_late(duration)

    async def _broken(self, _: bytes) -> None:
        self.driver.broken_down()


def _stop(stop: Stop) -> View:
    name = stop.at if stop.unloading is None else unloading_name(stop.unloading).capitalize()
    shown = {"kind": stop.kind, "at": stop.at, "start": stop.start, "duration": stop.duration}
    return {**shown, "place": stop.unloading, "place_name": name}
