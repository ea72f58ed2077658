"""What can happen to a day. An event without a `time` happens now.

An event's `type` names it in users' files, and its `tag` in messages and journals. Neither may change.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from typing import Any, ClassVar, TypeVar

from dimasa.routing.added_rows import on_its_row
from dimasa.routing.details import as_headed
from dimasa.routing.model import Amount, Customer, Pickup, Place, Problem, Territory, Vehicle, Window
from dimasa.routing.steps import StepKind
from dimasa.routing.tariff import PublicFigures
from dimasa.routing.wording import stop_name

_Half = TypeVar("_Half", Customer, Pickup)


class EventType(StrEnum):
    BREAKDOWN = "breakdown"
    NEW_CUSTOMER = "new_customer"
    CANCEL = "cancel"
    CHANGE = "change"
    DELAY = "delay"
    NEW_VEHICLE = "new_vehicle"
    REPAIR = "repair"
    FAILED = "failed"
    ASSIGN = "assign"
    RESTORE = "restore"
    WITHDRAW = "withdraw"


Details = tuple[tuple[str, str], ...]
"""What a driver should know of an order, such as a phone number: each heading with its text."""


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
    details: Details = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Cancel:
    type: ClassVar = EventType.CANCEL
    tag: ClassVar = "Cancel"
    customer: str
    time: float | None = None


@dataclass(frozen=True)
class PickupChange:
    """A field that is None stays as it is, and so does such a field of `place`."""

    place: Place | None = None
    service: float | None = None
    window: Window | None = None
    windows: tuple[Window, ...] | None = None

    def applied_to(self, pickup: Pickup | None) -> Pickup:
        return _changed(pickup or Pickup(Place()), _given(self))


@dataclass(frozen=True)
class Change:
    """A field that is None stays as it is, and so does such a field of `place`.

    Of the `details`, only the headings that are given change, and an empty text removes one. A plain customer
    can be given a `pickup`, but none can be removed.
    """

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
    vehicle: str | None = field(default=None, kw_only=True)
    details: Details = field(default=(), kw_only=True)
    pickup: PickupChange | None = field(default=None, kw_only=True)

    def sends_for_goods_on(self, vehicle: str) -> bool:
        return self.pickup is not None or self.vehicle not in (None, vehicle)

    def keeps_the_goods_of(self, pair: Customer) -> bool:
        """Whether it leaves alone what is settled once they are on board."""
        changed = self.applied_to(pair)
        return (changed.pickup, changed.demand, changed.needs) == (pair.pickup, pair.demand, pair.needs)

    def details_after(self, details: Details) -> Details:
        changes = {as_headed(heading, dict(details)): text for heading, text in self.details}
        return tuple((heading, text) for heading, text in (dict(details) | changes).items() if text)

    def applied_to(self, customer: Customer) -> Customer:
        changes = _given(self, but=("customer", "time", "details"))
        if self.pickup:
            changes["pickup"] = self.pickup.applied_to(customer.pickup)
        return _changed(customer, changes)


@dataclass(frozen=True)
class Delay:
    """The vehicle stands still for `duration`, wherever it is.

    One that `replaces` takes the place of what is left of its earlier delays.
    """

    type: ClassVar = EventType.DELAY
    tag: ClassVar = "Delay"
    vehicle: str
    duration: float
    time: float | None = None
    replaces: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Failed:
    """A service that has begun or ended was not done, or not whole, and pays only this `revenue`.

    With `retry`, the customer is planned again for the rest of its revenue, after a `wait`. Of a pair, it
    is the half that began last, unless the driver has said that it was `at_pickup`.
    """

    type: ClassVar = EventType.FAILED
    tag: ClassVar = "Failed"
    customer: str
    revenue: float = 0.0
    retry: bool = False
    time: float | None = None
    wait: float = field(default=0.0, kw_only=True)
    at_pickup: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Assign:
    """Only this `vehicle` may serve the customer, or with None any may.

    It takes `force` to take a customer from a driver who was granted it and is out of touch.
    """

    type: ClassVar = EventType.ASSIGN
    tag: ClassVar = "Assign"
    customer: str
    vehicle: str | None
    time: float | None = None
    force: bool = field(default=False, kw_only=True)

    def sends_for_goods_on(self, vehicle: str) -> bool:
        return self.vehicle != vehicle


@dataclass(frozen=True)
class Restore:
    """A customer that was cancelled, or given up after a failure, is planned again."""

    type: ClassVar = EventType.RESTORE
    tag: ClassVar = "Restore"
    customer: str
    time: float | None = None


@dataclass(frozen=True)
class Withdraw:
    """The scheduled `event` with this id, which a status gives, will not happen."""

    type: ClassVar = EventType.WITHDRAW
    tag: ClassVar = "Withdraw"
    event: str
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


CustomerEvent = Cancel | Change | Failed | Assign | Restore
"""Those that name a known customer."""

Event = Breakdown | NewCustomer | CustomerEvent | Delay | NewVehicle | Repair | Withdraw
"""The events as a user gives them."""

PublicEvent = Breakdown | NewCustomer | CustomerEvent | Delay | Enrolment | Repair | Revocation | Withdraw
"""What the coordinator may be told: none of these has a field for a private figure."""


def disclosed(event: Event | PublicEvent, *, under_tariff: bool = False) -> PublicEvent:
    if isinstance(event, NewVehicle):
        figures = PublicFigures.of(event.vehicle)
        public = figures if under_tariff and figures != PublicFigures() else None
        return Enrolment(event.vehicle.id, event.time, event.vehicle.owner or None, public)
    return event


def details_in(problem: Problem) -> tuple[tuple[str, Details], ...]:
    return tuple((customer, tuple(details.items())) for customer, details in problem.details.items())


def after_event(
    event: NewCustomer | Change, customers: Mapping[str, Customer], territory: Territory
) -> Customer:
    """The customer as `event` leaves it, on the rows that were added for addresses that name none."""
    customer = (
        event.customer if isinstance(event, NewCustomer) else event.applied_to(customers[event.customer])
    )
    return with_addresses(event, customer, lambda place: on_its_row(place, territory))


def with_addresses(
    event: NewCustomer | Change, customer: Customer, changed: Callable[[Place], Place]
) -> Customer:
    """`customer`, with those of its places `changed` that `event` gives without a row."""
    given = event.customer if isinstance(event, NewCustomer) else event
    if given.place and given.place.index is None:
        customer = replace(customer, place=changed(customer.place))
    if customer.pickup and given.pickup and given.pickup.place and given.pickup.place.index is None:
        customer = replace(customer, pickup=replace(customer.pickup, place=changed(customer.pickup.place)))
    return customer


def addressed(event: NewCustomer | Change, customer: Customer) -> list[Customer]:
    """The halves of `customer` whose places `event` gives without a row, each under a name for messages."""
    given = event.customer if isinstance(event, NewCustomer) else event
    halves = [customer] if given.place and given.place.index is None else []
    if given.pickup and given.pickup.place and given.pickup.place.index is None:
        return [replace(customer.at_pickup, id=stop_name(customer.id, StepKind.PICKUP)), *halves]
    return halves


def _changed(half: _Half, changes: dict[str, Any]) -> _Half:
    if "window" in changes and not changes.get("windows"):
        changes["windows"] = ()
    if "place" in changes:
        changes["place"] = replace(half.place, **_given(changes["place"]))
    return replace(half, **changes)


def _given(record: Change | PickupChange | Place, but: tuple[str, ...] = ()) -> dict[str, Any]:
    values = {each.name: getattr(record, each.name) for each in fields(record) if each.name not in but}
    return {name: value for name, value in values.items() if value is not None}
