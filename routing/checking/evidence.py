"""Whether the day refused to change or cancel a customer, as far as the report's stops bear that out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from dimasa.routing.checking.figures import TIME_TOLERANCE
from dimasa.routing.day.events import Breakdown, Cancel, Change, Event, Repair
from dimasa.routing.day.stops import StatedStop, StopKind
from dimasa.routing.model import Customer
from dimasa.routing.stated import StatedPlan


class Evidence:
    """The report's own word, that an event did not happen, counts only where its stops cannot tell."""

    def __init__(self, report: StatedPlan, events: Sequence[Event]) -> None:
        self._report = report
        self._breakdowns = [event for event in (*events, *report.found) if isinstance(event, Breakdown)]
        self._stops = {route.vehicle: route.stops or () for route in report.routes}
        # A person may tell of a stop long afterwards, and a failed try leaves the customer open.
        self._unpunctual = {
            s.at for r in report.routes for s in r.stops or () if r.real_times or s.paid is not None
        }
        self._told: defaultdict[str, list[tuple[float, Event]]] = defaultdict(list)
        for event in report.told:
            if isinstance(event, Cancel | Change) and event.time is not None:
                self._told[event.customer].append((event.time, _gist(event)))
        self._drives: defaultdict[str | None, list[tuple[StatedStop, StatedStop]]] = defaultdict(list)
        for stops in self._stops.values():
            for before, stop in pairwise((StatedStop(StopKind.END, None), *stops)):
                self._drives[stop.at].append((before, stop))

    def was_refused(self, event: Cancel | Change, customer: Customer, time: float) -> bool:
        """`customer` is as the earlier events have left it."""
        if isinstance(event, Change) and event.pickup and not (customer.pickup or event.pickup.place):
            return True
        if customer.id in self._unpunctual or (isinstance(event, Change) and event.vehicle):
            return _gist(event) not in (
                gist for at, gist in self._told[customer.id] if at > time - TIME_TOLERANCE
            )
        if customer.pickup:
            return self._was_refused_of_pair(event, customer, time)
        moves = isinstance(event, Change) and event.applied_to(customer).place != customer.place
        earlier, unsure = time - TIME_TOLERANCE, False
        for before, stop in self._drives[customer.id]:
            if stop.start is None or not (moves or stop.kind is StopKind.SERVICE):
                continue
            could_leave = moves and (before.start is None or before.start < earlier)
            if stop.start < earlier or (could_leave and stop.leaves is not None and stop.leaves < earlier):
                return True
            unsure |= (could_leave and stop.leaves is None) or stop.start <= time + TIME_TOLERANCE
        return self._is_left_out(event, time) and (unsure or self._may_hide_a_stop(customer, time, moves))

    def _was_refused_of_pair(self, event: Cancel | Change, pair: Customer, time: float) -> bool:
        """After its pickup, only its delivery can change, or its goods be sent for."""
        stops = [stop for _, stop in self._drives[pair.id] if stop.start is not None]
        done = {stop.kind for stop in stops if (stop.start or 0.0) < time - TIME_TOLERANCE}
        if StopKind.SERVICE in done:
            return True
        is_left = any(pair.id in stop.left for stops in self._stops.values() for stop in stops)
        is_of_goods = isinstance(event, Cancel) or not event.keeps_the_goods_of(pair)
        if StopKind.PICKUP in done and is_of_goods and not is_left:
            return True
        has_begun = any((stop.start or 0.0) <= time + TIME_TOLERANCE for stop in stops)
        return self._is_left_out(event, time) and (
            has_begun or self._may_hide_a_stop(pair.at_pickup, time, False)
        )

    def was_absent(self, repair: Repair, time: float) -> bool:
        """Whether the repair took effect on a vehicle that missed the first plan, which no re-plan tells."""
        work = (s.start for s in self._stops.get(repair.vehicle, ()) if s.kind is not StopKind.BREAK)
        is_idle = all(start is None or start > time - TIME_TOLERANCE for start in work)
        return is_idle and repair in (*self._report.told, *self._report.found)

    def changed_at(self, customer: str, moment: float) -> bool:
        """Then a service at that moment came after the change, which it would otherwise have shut out."""
        return any(abs(time - moment) <= TIME_TOLERANCE for time, _ in self._told[customer])

    def _is_left_out(self, event: Cancel | Change, time: float) -> bool:
        """A report that tells of no event at all makes no claim."""
        later = (gist for told_at, gist in self._told[event.customer] if told_at > time - TIME_TOLERANCE)
        return bool(self._report.told or self._report.found) and _gist(event) not in later

    def _may_hide_a_stop(self, customer: Customer, time: float, moves: bool) -> bool:
        """A breakdown takes the drive that it cuts short out of the report, and a silence a claim too."""
        for breakdown in self._breakdowns:
            if breakdown.time is None or breakdown.vehicle not in self._stops:
                continue
            first, last = sorted((time, breakdown.time))
            starts = (
                stop.start for stop in self._stops[breakdown.vehicle] if stop.kind is not StopKind.BREAK
            )
            if any(start is not None and first + TIME_TOLERANCE < start < last for start in starts):
                continue
            if breakdown in self._report.found and (moves or customer.window.opens <= time):
                return True
            if moves and breakdown.time >= time:
                return True
        return False


def _gist(event: Event) -> Event:
    """Without its times, which a file may have rounded."""
    timeless = replace(event, time=None)
    if not isinstance(timeless, Change):
        return timeless
    pickup = timeless.pickup and replace(timeless.pickup, window=None, windows=None)
    return replace(timeless, window=None, windows=None, pickup=pickup)
