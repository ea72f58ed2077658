"""What the method `milp` cannot do, refused before any work begins."""

from collections.abc import Iterable

from dimasa.formats.errors import Fault, InputError
from dimasa.formats.problem.files import unkept_faults
from dimasa.routing.day.events import Change, Event, EventRefused, NewCustomer, NewVehicle, PublicEvent
from dimasa.routing.model import Customer, Place, Problem, Territory
from dimasa.routing.plan import Method
from dimasa.routing.scope import BASIC_FIELDS, unkept_rules
from dimasa.routing.tariff import at_tariff

_KEPT = BASIC_FIELDS | {"vehicle"}
_MOST_ARCS = 2_000_000
"""Vehicles times customers squared. Beyond it, HiGHS takes gigabytes and does not get past its presolve."""


def require_statable(problem: Problem) -> None:
    """Raises `InputError` for a problem that the model of `milp` cannot state."""
    faults = unkept_faults(at_tariff(problem), _KEPT, "the model has no such rule; use another method")
    if (arcs := len(problem.vehicles) * len(problem.territory.customers) ** 2) > _MOST_ARCS:
        size = f"vehicles times customers squared may be at most {_MOST_ARCS:,}, not {arcs:,}"
        faults.append(Fault(f"{size}; use another method"))
    if faults:
        raise InputError("method milp", faults)


def require_statable_event(event: Event | PublicEvent, *, under_tariff: bool) -> None:
    """The same for an event that is sent while the day runs. Raises `EventRefused`."""
    vehicles = (event.vehicle,) if isinstance(event, NewVehicle) else ()
    brought = Problem(Territory(Place(), customers_in([event])), vehicles)
    for rule in unkept_rules(brought, _KEPT | {"cost_per_time"} if under_tariff else _KEPT):
        raise EventRefused(f"the model of the method milp has no rule {rule.field}")


def require_milp(method: Method, **given: object) -> None:
    """Raises `InputError` if any of these arguments is given to another method."""
    for name, value in given.items():
        if value is not None and method is not Method.MILP:
            raise InputError(name.replace("_", " "), f"is only for the method milp, not for {method}")


def customers_in(events: Iterable[Event | PublicEvent]) -> tuple[Customer, ...]:
    """The new ones, and for each change one that has only the changed figures."""
    return tuple(
        event.customer
        if isinstance(event, NewCustomer)
        else event.applied_to(Customer(event.customer, Place(), 0.0))
        for event in events
        if isinstance(event, NewCustomer | Change)
    )
