"""What can happen to a day. An event without a `time` happens now.

An event's `type` names it in users' files, and its `tag` in messages and journals. Neither may change.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any, ClassVar

from dimasa.routing.added_rows import on_its_row
from dimasa.routing.model import Amount, Customer, Place, Territory, Vehicle, Window
from dimasa.routing.tariff import PublicFigures


class EventType(StrEnum):
    BREAKDOWN = "breakdown"
    NEW_CUSTOMER = "new_customer"
    CANCEL = "cancel"
    CHANGE = "change"
    DELAY = "delay"
    NEW_VEHICLE = "new_vehicle"
    REPAIR = "repair"


class EventRefused(ValueError):
    """The day goes on without the event. The message is the reason, in one line."""


@dataclass(frozen=True)
class Breakdown:
    type: ClassVar = EventType.BREAKDOWN
    tag: ClassVar = "Breakdown"
    vehicle: str
    time: float | None = None


@dataclass(frozen=True)
class NewCustomer:
    type: ClassVar = EventType.NEW_CUSTOMER
    tag: ClassVar = "NewCustomer"
    customer: Customer
    time: float | None = None


@dataclass(frozen=True)
class Cancel:
    type: ClassVar = EventType.CANCEL
    tag: ClassVar = "Cancel"
    customer: str
    time: float | None = None


@dataclass(frozen=True)
class Change:
    """A field that is None stays as it is, and so does such a field of `place`."""

    type: ClassVar = EventType.CHANGE
    tag: ClassVar = "Change"
    customer: str
    time: float | None = None
    place: Place | None = None
    revenue: float | None = None
    demand: Amount | None = None
    service: float | None = None
    window: Window | None = None
    optional: bool | None = None
    needs: frozenset[str] | None = None
    locked: bool | None = None
    windows: tuple[Window, ...] | None = None

    def applied_to(self, customer: Customer) -> Customer:
        changes = _given(self, but=("customer", "time"))
        if self.window and not self.windows:
            changes["windows"] = ()
        if self.place:
            changes["place"] = replace(customer.place, **_given(self.place))
        return replace(customer, **changes)


@dataclass(frozen=True)
class Delay:
    """The vehicle stands still for `duration`, wherever it is."""

    type: ClassVar = EventType.DELAY
    tag: ClassVar = "Delay"
    vehicle: str
    duration: float
    time: float | None = None


@dataclass(frozen=True)
class NewVehicle:
    """The figures are for the vehicle's own agent. The coordinator hears an `Enrolment`."""

    type: ClassVar = EventType.NEW_VEHICLE
    vehicle: Vehicle
    time: float | None = None


@dataclass(frozen=True)
class Repair:
    type: ClassVar = EventType.REPAIR
    tag: ClassVar = "Repair"
    vehicle: str
    time: float | None = None


@dataclass(frozen=True)
class Enrolment:
    """A new vehicle, by its id and its owner alone. Under a tariff, some `figures` are public too."""

    type: ClassVar = EventType.NEW_VEHICLE
    tag: ClassVar = "Enrolment"
    vehicle: str
    time: float | None = None
    owner: str | None = None
    figures: PublicFigures | None = None

    @property
    def public_vehicle(self) -> Vehicle:
        return (self.figures or PublicFigures()).applied_to(Vehicle(self.vehicle, owner=self.owner))


@dataclass(frozen=True)
class Revocation:
    """A breakdown after which the vehicle is a stranger."""

    type: ClassVar = EventType.BREAKDOWN
    tag: ClassVar = "Revocation"
    vehicle: str
    time: float | None = None


Event = Breakdown | NewCustomer | Cancel | Change | Delay | NewVehicle | Repair
"""The seven events, as a user gives them."""

PublicEvent = Breakdown | NewCustomer | Cancel | Change | Delay | Enrolment | Repair | Revocation
"""What the coordinator may be told: none of these has a field for a private figure."""


def disclosed(event: Event | PublicEvent, *, under_tariff: bool = False) -> PublicEvent:
    if isinstance(event, NewVehicle):
        figures = PublicFigures.of(event.vehicle)
        public = figures if under_tariff and figures != PublicFigures() else None
        return Enrolment(event.vehicle.id, event.time, event.vehicle.owner or None, public)
    return event


def after_event(
    event: NewCustomer | Change, customers: Mapping[str, Customer], territory: Territory
) -> Customer:
    """The customer as `event` leaves it, on the row that was added for its address if it names none."""
    if isinstance(event, NewCustomer):
        customer, place = event.customer, event.customer.place
        return on_its_row(customer, territory) if place.index is None else customer
    customer = event.applied_to(customers[event.customer])
    return on_its_row(customer, territory) if event.place and event.place.index is None else customer


def _given(record: Change | Place, but: tuple[str, ...] = ()) -> dict[str, Any]:
    values = {field.name: getattr(record, field.name) for field in fields(record) if field.name not in but}
    return {name: value for name, value in values.items() if value is not None}
