"""What a day's events made of its problem, worked out for the judge and apart from the coordinator's own."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from dimasa.routing.checking.evidence import Evidence
from dimasa.routing.checking.figures import TIME_TOLERANCE
from dimasa.routing.checking.handovers import Handovers
from dimasa.routing.day.events import (
    Assign,
    Breakdown,
    Cancel,
    Change,
    Delay,
    Event,
    EventType,
    Failed,
    NewCustomer,
    NewVehicle,
    Repair,
    Restore,
    addressed,
    after_event,
)
from dimasa.routing.day.stops import StatedStop
from dimasa.routing.model import ANYWHERE, TOLERANCE, Customer, Pickup, Problem, Vehicle, Window
from dimasa.routing.stated import StatedPlan
from dimasa.routing.tariff import at_tariff

_Believed = Failed | Assign | Restore


class History:
    """The report is believed about what the coordinator found out by itself, which no file of events holds.

    An event that makes no sense, such as one about an unknown customer, was refused and changes nothing.
    So was one that came too late, by the `Evidence` of the stops, or whose address was off the map.
    Whether a failure, an assignment or a restoration took effect, only the report can tell.
    """

    def __init__(self, problem: Problem, events: Sequence[Event], report: StatedPlan) -> None:
        self._versions = {customer.id: [(-math.inf, customer)] for customer in problem.territory.customers}
        self._vehicles = {vehicle.id: (-math.inf, vehicle) for vehicle in problem.vehicles}
        self._territory, self._refused = problem.territory, report.refused
        self._cancelled: dict[str, float] = {}
        self.failures: list[Failed] = []
        self.lateness = report.lateness
        self._breakdowns: defaultdict[str, list[Window]] = defaultdict(list)
        self._delays: defaultdict[str, list[Window]] = defaultdict(list)
        self._hold_ups: defaultdict[str, list[float]] = defaultdict(list)
        self.evidence, self.handovers = Evidence(report, events), Handovers(report, events)

        # A silence that was found at the moment of a repair came first, if the repair took effect.
        repairs = {(event.vehicle, event.time) for event in report.told if isinstance(event, Repair)}
        mended = [e for e in report.found if isinstance(e, Breakdown) and (e.vehicle, e.time) in repairs]
        happened = [
            *((event, True) for event in mended),
            *((event, False) for event in _as_they_happened(events, report.told)),
            *((event, True) for event in report.found if event not in mended),
        ]
        for event, is_found in sorted(happened, key=lambda pair: _time(pair[0])):
            self._apply(event, _time(event), is_found)
        self.first_event = min(map(_time, (*events, *report.found)), default=math.inf)
        customers = tuple(versions[-1][1] for versions in self._versions.values())
        vehicles = tuple(vehicle for _, vehicle in self._vehicles.values())
        territory = replace(problem.territory, customers=customers)
        self.problem = at_tariff(replace(problem, territory=territory, vehicles=vehicles))

    def knows(self, customer: str) -> bool:
        return customer in self._versions

    def customer(self, id_: str, moment: float) -> Customer:
        (_, first), *changes = self._versions[id_]
        return next((version for time, version in reversed(changes) if time < moment), first)

    def before_last_move(self, stop: StatedStop) -> float:
        """The last moment at which that half was where it no longer is."""
        half = 0 if stop.at_pickup else -1
        changes = pairwise(self._versions[str(stop.at)])
        moves = (time for (_, old), (time, new) in changes if old.places[half] != new.places[half])
        return max(moves, default=math.inf)

    def ordered(self, customer: str) -> float:
        return self._versions[customer][0][0]

    def cancelled(self, customer: str) -> float:
        return self._cancelled.get(customer, math.inf)

    def joins(self, vehicle: str) -> float:
        return self._vehicles[vehicle][0]

    def broke_down(self, vehicle: str) -> bool:
        return bool(self._breakdowns[vehicle])

    def was_held_up(self, vehicle: str) -> bool:
        return bool(self._hold_ups[vehicle])

    def last_held_up(self, vehicle: str, moment: float) -> float | None:
        """When the latest delay, or breakdown that was repaired, began before `moment`."""
        return max((time for time in self._hold_ups[vehicle] if time <= moment), default=None)

    def earliest_end(self, customer: str) -> float:
        """Of its service, in any form that the order has had."""
        return min(max(time, c.window.opens) + c.service for time, c in self._versions[customer])

    def standstills(self, vehicle: str) -> Iterator[tuple[EventType, Window]]:
        yield from ((EventType.BREAKDOWN, span) for span in self._breakdowns[vehicle])
        yield from ((EventType.DELAY, span) for span in self._delays[vehicle])

    def _apply(self, event: Event, time: float, is_found: bool) -> None:
        if is_found and isinstance(event, Repair | NewVehicle):
            # It was awaited until now, so any delay since its repair or its enrolment was refused.
            self._end_delays(event.vehicle if isinstance(event, Repair) else event.vehicle.id, time)
        match event:
            case NewCustomer() | Change() if self._is_off_the_map(event):
                pass
            case NewCustomer(customer):
                self._versions.setdefault(customer.id, [(time, after_event(event, {}, self._territory))])
            case NewVehicle(vehicle):
                self._vehicles.setdefault(vehicle.id, (time, vehicle))
            case Change(id_) if self._takes_effect(event, time):
                before = {id_: self._as_sent_for(event, time)}
                self._versions[id_].append((time, after_event(event, before, self._territory)))
            case Cancel(id_) if self._takes_effect(event, time):
                self._cancelled[id_] = time
            case Restore(id_):
                self._cancelled.pop(id_, None)
            case Assign(id_, vehicle) if self.knows(id_):
                self._versions[id_].append((time, replace(self._as_sent_for(event, time), vehicle=vehicle)))
            case Failed(id_, paid) if self.knows(id_):
                self.failures.append(event)
                last = self._versions[id_][-1][1]
                self._versions[id_].append((time - 2 * TOLERANCE, replace(last, revenue=last.revenue - paid)))
            case Breakdown(id_) if id_ in self._vehicles and not self._is_down(id_):
                self._breakdowns[id_].append(Window(time, math.inf))
                self._end_delays(id_, time)
            case Delay(id_) if is_found:
                self._hold_ups[id_].append(time)
            case Delay(id_, duration) if id_ in self._vehicles and not self._is_down(id_):
                if event.replaces:
                    self._end_delays(id_, time)
                self._delays[id_].append(Window(time, time + duration))
                self._hold_ups[id_].append(time)
            case Repair(id_) if self._is_down(id_):
                self._breakdowns[id_][-1] = self._breakdowns[id_][-1]._replace(closes=time)
                self._hold_ups[id_].append(self._breakdowns[id_][-1].opens)
            case Repair(id_) if self.evidence.was_absent(event, time):
                self._hold_ups[id_].append(-math.inf)
                self._end_delays(id_, time)

    def _as_sent_for(self, event: Assign | Change, time: float) -> Customer:
        """Goods that were left are fetched from that stop, at any time."""
        customer = self._versions[event.customer][-1][1]
        if not (customer.pickup and (goods := self.handovers.take(event, time))):
            return customer
        stop, (_, vehicle) = goods.stop, self._vehicles.get(goods.vehicle, (0.0, Vehicle(goods.vehicle)))
        place = vehicle.end if vehicle.end and vehicle.end != ANYWHERE else self._territory.depot
        if stop.at and self.knows(stop.at):
            set_out = goods.since if stop.kind.is_work or stop.leaves is None else stop.leaves + 2 * TOLERANCE
            moment = self.handovers.moment_of(goods.vehicle, stop, set_out) if stop.at_pickup else set_out
            moment = min(moment, self.before_last_move(stop)) if stop.moved else moment
            place = self.customer(stop.at, moment).places[0 if stop.at_pickup else -1]
        return replace(customer, pickup=Pickup(place, customer.pickup.service), vehicle=None)

    def _is_off_the_map(self, event: NewCustomer | Change) -> bool:
        """The report says that it was refused, and the matrices have no row for its address."""
        if isinstance(event, NewCustomer):
            id_, known = event.customer.id, {}
        elif self.knows(id_ := event.customer):
            known = {id_: self._versions[id_][-1][1]}
        else:
            return False
        if id_ not in self._refused or not self._territory.rows:
            return False
        places = (
            *self._territory.added,
            *(place for customer in known.values() for place in customer.places),
        )
        halves = addressed(event, after_event(event, known, self._territory))
        return any(half.place not in places for half in halves)

    def _takes_effect(self, event: Cancel | Change, time: float) -> bool:
        if not self.knows(event.customer) or event.customer in self._cancelled:
            return False
        return not self.evidence.was_refused(event, self._versions[event.customer][-1][1], time)

    def _end_delays(self, vehicle: str, time: float) -> None:
        self._delays[vehicle] = [Window(opens, min(closes, time)) for opens, closes in self._delays[vehicle]]

    def _is_down(self, vehicle: str) -> bool:
        return any(span.closes == math.inf for span in self._breakdowns[vehicle])


def _as_they_happened(events: Sequence[Event], told: Sequence[Event]) -> list[Event]:
    """The failures, assignments and restorations are the report's, each in the place of the one given."""
    believed = [event for event in told if isinstance(event, _Believed)]
    refused = set()
    # The latest come first, or one that was refused would be taken for the same event sent again.
    for position, event in sorted(enumerate(events), key=lambda pair: -_time(pair[1])):
        if isinstance(event, _Believed):
            same = (
                e
                for e in believed
                if replace(e, time=event.time) == event and _time(e) >= _time(event) - TIME_TOLERANCE
            )
            if (match := next(same, None)) is None:
                refused.add(position)
            else:
                believed.remove(match)
    return [*(event for position, event in enumerate(events) if position not in refused), *believed]


def _time(event: Event) -> float:
    """In a file, an event without a time happens as the day begins."""
    return -math.inf if event.time is None else event.time
