"""All that the driver's page shows, and needs in order to go on without a connection."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from enum import StrEnum

from dimasa.behaviours.vehicle.human_driver import HumanDriver
from dimasa.behaviours.vehicle.own_profit import own_profit
from dimasa.formats.results.phone_numbers import phrases
from dimasa.routing.daily.status import Outlook
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.details import halves_of
from dimasa.routing.model import ANYWHERE, Place, Window, dimensions
from dimasa.routing.route_schedule import unloading_name
from dimasa.web.feed import View
from dimasa.xmpp.protocol.day_messages import Duty, Order


class _Screen(StrEnum):
    """`asking` waits for the grant of a service, and `between` for a standing fleet's next day."""

    JOINING = "joining"
    PLANNING = "planning"
    IDLE = "idle"
    DRIVING = "driving"
    ASKING = "asking"
    SERVING = "serving"
    BROKEN = "broken"
    FINISHED = "finished"
    BETWEEN = "between"


def driver_view(driver: HumanDriver) -> View:
    itinerary, briefing, undo = driver.itinerary, driver.briefing, driver.to_undo
    orders = {order.customer.id: order for order in briefing.orders} if briefing else {}
    outlook = itinerary.outlook if itinerary else None
    clock = briefing.clock if briefing else outlook and outlook.clock
    ahead = [(stop, _order_at(stop, orders)) for stop in driver.ahead]
    return {
        "phase": _screen(driver),
        "day": itinerary and itinerary.day,
        "in_touch": driver.in_touch,
        "is_planning": itinerary is not None and itinerary.planning is not None,
        "profit": itinerary and itinerary.profit,
        "own_profit": itinerary and own_profit(driver.vehicle, itinerary),
        "outlook": outlook and _outlook(outlook),
        "time": driver.time,
        "speed": itinerary.speed if itinerary else 0.0,
        "stops": [_stop(stop, order, _place(driver, stop, order)) for stop, order in ahead],
        "current": itinerary and itinerary.current and _stop(itinerary.current),
        "delayed_until": itinerary and itinerary.delayed_until,
        "serving": driver.serving,
        "at_pickup": driver.at_pickup,
        "on_board": [_parcel(name, orders.get(name)) for name in driver.on_board],
        "ready_for": driver.ready_for,
        "granted": driver.granted,
        "is_recalled": driver.is_recalled,
        "services": list(map(asdict, driver.services)),
        "undo": undo and undo._asdict(),
        "undelivered": len(driver.undelivered),
        "refusal": driver.refusal,
        "is_briefed": briefing is not None,
        "clock": clock and {"date": clock.date},
        "lateness": briefing.lateness if briefing else 0.0,
        "remarks": briefing.remarks if briefing else (),
        "withdrawn": dict(briefing.withdrawn) if briefing else {},
    }


def _screen(driver: HumanDriver) -> _Screen:
    itinerary = driver.itinerary
    if itinerary is None:
        return _Screen.JOINING
    if itinerary.outlook and (itinerary.duty is Duty.FINISHED or itinerary.outlook.is_drafting):
        return _Screen.BETWEEN
    if itinerary.duty is Duty.FINISHED:
        return _Screen.FINISHED
    if itinerary.duty is Duty.BROKEN or driver.has_broken_down:
        return _Screen.BROKEN
    if driver.serving:
        return _Screen.SERVING
    if driver.next_stop is None:
        return _Screen.IDLE if itinerary.planning is None else _Screen.PLANNING
    return _Screen.ASKING if driver.ready_for else _Screen.DRIVING


def _outlook(outlook: Outlook) -> View:
    marks = [{"date": mark.date, "hours": mark.hours and _span(mark.hours)} for mark in outlook.marks]
    return {
        "marks": marks,
        "last_day": outlook.last_day,
        "is_drafting": outlook.is_drafting,
        "is_off": outlook.is_off,
    }


def _span(window: Window) -> tuple[float, float | None]:
    return window.opens, window.closes if window.closes < math.inf else None


def _order_at(stop: Stop, orders: Mapping[str, Order]) -> Order | None:
    """A briefing may be older than the itinerary, and lack the order or its pickup."""
    order = orders.get(stop.at or "")
    return order if order and (order.customer.pickup or not stop.at_pickup) else None


def _place(driver: HumanDriver, stop: Stop, order: Order | None) -> Place | None:
    vehicle = driver.vehicle
    if stop.at is not None:
        return stop.half_of(order.customer).place if order else None
    if stop.unloading is not None:
        return next((at.place for at in vehicle.unload[stop.unloading :]), None)
    if stop.kind is StopKind.END and vehicle.end != ANYWHERE and driver.briefing:
        return vehicle.end or driver.briefing.depot
    return None


def _stop(stop: Stop, order: Order | None = None, place: Place | None = None) -> View:
    return {
        "kind": stop.kind,
        "at": stop.at,
        "leaves": stop.leaves,
        "start": stop.start,
        "duration": stop.duration,
        "place": stop.unloading,
        "place_name": stop.at if stop.unloading is None else unloading_name(stop.unloading).capitalize(),
        "position": _position(place or Place()),
        "at_pickup": stop.at_pickup,
        "order": _order(order, stop) if order and stop.kind.is_work else None,
    }


def _position(place: Place) -> View:
    return {name: value for name, value in asdict(place).items() if value is not None}


def _order(order: Order, stop: Stop) -> View:
    """The half of it that is done at `stop`. A pickup also tells of its `parcel`."""
    customer, half, details = order.customer, stop.half_of(order.customer), dict(order.details)
    if customer.pickup:
        details = halves_of(details)[0 if stop.at_pickup else 1]
    return {
        "is_pair": customer.pickup is not None,
        "parcel": _parcel(customer.id, order) if stop.at_pickup else None,
        "service": half.service,
        "windows": list(map(_span, half.all_windows)),
        "needs": sorted(customer.needs),
        "demand": dimensions(customer.demand),
        "revenue": customer.revenue,
        "details": _linked(details),
    }


def _parcel(name: str, order: Order | None) -> View:
    """A pair's goods, and where they are going."""
    if order is None:
        return {"customer": name}
    return {
        "customer": name,
        "demand": dimensions(order.customer.demand),
        "position": _position(order.customer.place),
        "windows": list(map(_span, order.customer.all_windows)),
        "details": _linked(halves_of(dict(order.details))[1]),
    }


def _linked(details: Mapping[str, str]) -> list[object]:
    return [(heading, phrases(text, heading)) for heading, text in details.items()]
