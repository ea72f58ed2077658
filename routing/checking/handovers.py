"""The goods that a day report says were left by broken vehicles, and the events that sent for them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dimasa.routing.checking.figures import TIME_TOLERANCE
from dimasa.routing.day.events import Assign, Breakdown, Change, Event
from dimasa.routing.day.stops import StatedStop, drives, spot_of
from dimasa.routing.model import TOLERANCE
from dimasa.routing.stated import StatedPlan


class LeftGoods(NamedTuple):
    """The vehicle is at that `stop` from `since`, and at another from `until`. `behind` end with it."""

    since: float
    until: float
    customer: str
    vehicle: str
    stop: StatedStop
    behind: Sequence[StatedStop]


class Handovers:
    """The `explained` ones come with the times of their events."""

    def __init__(self, report: StatedPlan, events: Sequence[Event]) -> None:
        self._breakdowns = [event for event in (*events, *report.found) if isinstance(event, Breakdown)]
        self.explained: list[tuple[LeftGoods, float]] = []
        self.unexplained: list[LeftGoods] = []
        for route in report.routes:
            stops = drives(route.stops or ())
            for position, stop in enumerate(stops):
                # A person may tell of a stop long afterwards.
                later = () if route.real_times or not stop.left else stops[position:]
                elsewhere = (s.start for s in later if spot_of(s) != spot_of(stop) and s.start is not None)
                span = stop.start or 0.0, next(elsewhere, math.inf)
                self.unexplained += [
                    LeftGoods(*span, customer, route.vehicle, stop, stops[: position + 1])
                    for customer in stop.left
                ]
        self.unexplained.sort(key=lambda goods: goods.since)

    def take(self, event: Assign | Change, time: float) -> LeftGoods | None:
        """The goods that `event` sends for, if it does."""
        goods = next((goods for goods in self.unexplained if goods.customer == event.customer), None)
        if goods is None or not event.sends_for_goods_on(goods.vehicle):
            return None
        breakdowns = (b.time for b in self._breakdowns if b.vehicle == goods.vehicle and b.time is not None)
        is_broken = any(goods.since - TIME_TOLERANCE <= at <= time + TIME_TOLERANCE for at in breakdowns)
        if not (is_broken and time <= goods.until + TIME_TOLERANCE):
            return None
        self.unexplained.remove(goods)
        self.explained.append((goods, time))
        return goods

    def moment_of(self, vehicle: str, pickup: StatedStop, moment: float) -> float:
        """At which to look a pickup up. One at the very time of a handover comes after it, or led to it."""
        for goods, time in self.explained:
            if goods.customer != pickup.at or pickup.start is None:
                continue
            if goods.vehicle == vehicle and pickup in goods.behind:
                moment = min(moment, time - TOLERANCE)
            elif time <= pickup.start + TIME_TOLERANCE:
                moment = max(moment, time + TOLERANCE)
        return moment
