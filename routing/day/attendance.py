"""When each vehicle was available, which decides its share of a pool."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from dimasa.routing.day.events import Delay
from dimasa.routing.day.report import DayReport, Replanning
from dimasa.routing.model import TOLERANCE, Window
from dimasa.routing.pool import Participation


class Attendance:
    """`hours` are those that members have marked for the day, by vehicle."""

    def __init__(self, hours: Mapping[str, Window]) -> None:
        self._hours = hours
        self._since: dict[str, float] | None = None
        self._ended: defaultdict[str, list[Window]] = defaultdict(list)

    def note(self, time: float, working: Collection[str]) -> None:
        """From the first plan on. Those who work then count as there from the very start."""
        if self._since is None:
            self._since = dict.fromkeys(working, -math.inf)
        for vehicle in self._since.keys() - working:
            self._ended[vehicle].append(Window(self._since[vehicle], time))
        self._since = {vehicle: self._since.get(vehicle, time) for vehicle in working}

    def participations(self, report: DayReport) -> dict[str, Participation]:
        """The day runs from the fleet's first departure to its last stop."""
        stops = [stop for route in report.routes for stop in route.stops]
        day = Window(min((s.leaves for s in stops), default=0.0), max((s.start for s in stops), default=0.0))
        return {
            route.vehicle: Participation(
                self._part(route.vehicle, day), _gained(route.vehicle, report.replans)
            )
            for route in report.routes
        }

    def _part(self, vehicle: str, day: Window) -> float:
        since = (self._since or {}).get(vehicle)
        spans = [*self._ended[vehicle], *([] if since is None else [Window(since, math.inf)])]
        marked = self._hours.get(vehicle, Window(-math.inf))
        spans = [Window(max(opens, marked.opens), min(closes, marked.closes)) for opens, closes in spans]
        if day.closes <= day.opens:
            return float(any(opens <= day.opens < closes for opens, closes in spans))
        inside = (min(closes, day.closes) - max(opens, day.opens) for opens, closes in spans)
        return sum(max(length, 0.0) for length in inside) / (day.closes - day.opens)


def _gained(vehicle: str, replans: Iterable[Replanning]) -> float:
    """The total can rise by a hold-up: the way home is not driven, or an order that loses money lapses.

    A return can take that back.
    """
    gained = 0.0
    for replan in replans:
        change = sum(share.after - (share.before or 0.0) for share in replan.shares)
        delayed = (i.event.vehicle for i in replan.incidents if isinstance(i.event, Delay))
        if vehicle in (*replan.broken_down, *delayed):
            gained += max(change, 0.0)
        elif any(back.vehicle == vehicle for back in replan.returns):
            gained = max(gained + min(change, 0.0), 0.0)
    return gained if gained > TOLERANCE else 0.0
