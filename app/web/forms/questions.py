"""What the dispatcher is asked before an event is sent, because it is allowed and yet most likely a slip."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

from dimasa.formats.day.events import changed_fields
from dimasa.formats.fields import AXES
from dimasa.formats.problem.document import entity_document, with_details
from dimasa.formats.problem.plausibility import late_pickups, likely_mistakes
from dimasa.formats.tables.names import Names
from dimasa.routing.clock_face import shown_time
from dimasa.routing.day import events
from dimasa.routing.day.events import Event
from dimasa.routing.day.status import DayStatus, VehicleState
from dimasa.routing.model import Customer, Place, Problem, Territory
from dimasa.routing.travel import straight_lines
from dimasa.routing.wording import listed

_FAR_FACTOR = 10
"""A place is far off when it is so many times as far from the depot as the farthest other one."""


class Questions:
    """About a day that stands as in `status`. Only a `simulated` day starts agents by itself."""

    def __init__(self, status: DayStatus, territory: Territory, *, simulated: bool) -> None:
        self._status, self._territory, self._simulated = status, territory, simulated
        self._customers = {customer.id: customer for customer in status.customers}

    def about(self, event: Event, seen: Mapping[str, object]) -> Iterator[str]:
        """A change has `seen` its customer like this, when its form was opened."""
        yield from self._about_time(event)
        match event:
            case events.NewCustomer(customer):
                yield from self._about_name(customer.id)
                yield from self._about_revenue(customer.revenue)
                yield from self._about_places(replace(customer, id=self._free_name(customer.id)))
                yield from _about_pair(customer)
            case events.Change() if present := self._customers.get(event.customer):
                yield from self._about_other_changes(event, present, seen)
                yield from self._about_revenue(event.revenue or 0.0)
                changed = event.applied_to(present)
                yield from self._about_places(changed) if changed.places != present.places else ()
                yield from (new for new in _about_pair(changed) if new not in _about_pair(present))
            case events.Assign() | events.Cancel() if holder := self._silent_holder(event.customer):
                yield (
                    f"The driver of {holder} has set out for {event.customer} and is out of touch, so may be "
                    "serving it without a signal. Speak to the driver "
                    "first, or the work may be done twice, or "
                    "for nothing. Take it away all the same?"
                )
            case events.Repair(vehicle, None) if not self._simulated and self._is_offline(vehicle):
                yield (
                    f"The agent of {vehicle} is not running, and a repair cannot start it. Have its member "
                    'start it with "dimasa vehicle". If it only fell silent, it then rejoins by itself. '
                    "Send the repair all the same?"
                )
            case events.NewVehicle(vehicle) if not self._simulated:
                yield (
                    f"{vehicle.id} can join only with an account, which this page cannot make. Run "
                    f'"dimasa enrol FOLDER {vehicle.id}" on the server\'s host instead, which also tells the '
                    "coordinator. Has it been enrolled already?"
                )

    def as_accepted(self, event: Event) -> Event:
        """What is sent once the answer to every question is yes."""
        match event:
            case events.NewCustomer(customer):
                return replace(event, customer=replace(customer, id=self._free_name(customer.id)))
            case events.Assign() if self._silent_holder(event.customer):
                return replace(event, force=True)
        return event

    def _about_time(self, event: Event) -> Iterator[str]:
        if event.time is None:
            return
        clock, closes = self._territory.clock, self._territory.hours.closes
        time, now = shown_time(event.time, clock), shown_time(self._status.time, clock)
        if event.time < self._status.time and time != now:
            yield f"{time} has passed, for it is {now} now. Should the event happen at once?"
        elif event.time > closes:
            yield f"At {time} the depot has closed, and the day would wait for the event. Is that time meant?"
        if isinstance(event, events.NewCustomer):
            yield (
                f"The fleet will not hear of this order until {time}. For an appointment, give it a window "
                "instead. Hold it back?"
            )

    def _about_name(self, name: str) -> Iterator[str]:
        if known := Names(self._customers).find(name):
            yield f'There is a customer "{known}" already. Add another order, as "{self._free_name(name)}"?'

    def _free_name(self, name: str) -> str:
        names = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        return next(free for free in names if free not in self._customers)

    def _about_revenue(self, revenue: float) -> Iterator[str]:
        if revenue < 0:
            yield f"The revenue is negative, so whoever serves it pays {-revenue:g}. Is that meant?"

    def _about_places(self, customer: Customer) -> Iterator[str]:
        gone = {customer.id, *(entry.customer for entry in self._status.unserved if entry.cancelled)}
        others = tuple(other for other in self._status.customers if other.id not in gone)
        known = self._mistakes_with(others)
        if new := [text for text in self._mistakes_with((*others, customer)) if text not in known]:
            yield from (f"Check the place: {text}. Is it right?" for text in new)
            return
        places = [self._status.depot, *(place for one in (customer, *others) for place in one.places)]
        if others and all(place.point != Place() for place in places):
            names = ("pickup", "delivery") if customer.pickup else ("place",)
            distances = straight_lines(places[:1], places[1:])[0]
            farthest = max(distances[len(names) :])
            for name, own in zip(names, distances, strict=False):
                if own > _FAR_FACTOR * farthest > 0:
                    times = f"{own / farthest:,.0f} times"
                    yield f"The {name} is {times} as far from the depot as any other. Is it right?"

    def _mistakes_with(self, customers: tuple[Customer, ...]) -> list[str]:
        problem = Problem(replace(self._territory, customers=customers), ())
        of_times = list(late_pickups(customers))
        return [text for text in likely_mistakes(problem, with_matrices=False) if text not in of_times]

    def _about_other_changes(
        self, change: events.Change, present: Customer, seen: Mapping[str, object]
    ) -> Iterator[str]:
        """A field that this change leaves alone keeps what somebody else gave it, and needs no question."""
        now = with_details(entity_document(present), self._details_of(present.id))
        changed = changed_fields(replace(change, pickup=change.pickup or events.PickupChange()))
        both = _changed_by_both(changed, now, seen)
        if not any(goods.customer == present.id for goods in self._status.stranded):
            pickups = (_part(document, "pickup") for document in (changed, now, seen))
            both += [f"pickup {name}" for name in _changed_by_both(*pickups)]
        if seen and both:
            yield (
                f"Somebody else has changed the {listed(both, 'and')} of {present.id} since this form was "
                "opened. Replace that change with yours?"
            )

    def _details_of(self, customer: str) -> dict[str, str]:
        return dict(dict(self._status.details).get(customer, ()))

    def _silent_holder(self, customer: str) -> str | None:
        holders = (vehicle for vehicle in self._status.vehicles if customer in vehicle.holding)
        return next((v.id for v in holders if v.state is not VehicleState.WORKING or v.unheard_for), None)

    def _is_offline(self, vehicle: str) -> bool:
        return any(v.id == vehicle and v.presence is None for v in self._status.vehicles)


def _about_pair(customer: Customer) -> Iterator[str]:
    if any(late_pickups([customer])):
        yield "The delivery closes before the pickup opens, so nobody can serve it. Are the windows right?"
    if customer.pickup and customer.pickup.place == customer.place:
        yield "The pickup and the delivery are at the same place. Is that meant?"


def _changed_by_both(
    changed: Mapping[str, object], now: Mapping[str, object], seen: Mapping[str, object]
) -> list[str]:
    """The fields and details of one half that are `changed`, and are no longer as they were `seen`."""
    touched = {_field_of(name) for name in changed} - {"details", "pickup"}
    fields = touched & {_field_of(name) for name in {*now, *seen} if now.get(name) != seen.get(name)}
    headings, present, former = (_part(document, "details") for document in (changed, now, seen))
    return [
        *sorted(fields),
        *(heading for heading in headings if present.get(heading) != former.get(heading)),
    ]


def _part(document: Mapping[str, object], name: str) -> Mapping[str, object]:
    return part if isinstance(part := document.get(name), dict) else {}


def _field_of(name: str) -> str:
    return "place" if name in AXES else "window" if name == "windows" else name
