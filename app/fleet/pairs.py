"""What does not mix with pickup and delivery, refused before any work begins."""

from collections.abc import Iterable, Iterator, Sequence

from dimasa.formats.errors import Fault, InputError
from dimasa.routing.day.events import Change, Event, EventRefused, NewCustomer, NewVehicle, PublicEvent
from dimasa.routing.model import Customer, Problem, Vehicle
from dimasa.routing.plan import Method
from dimasa.routing.wording import listed


def require_pairs_plannable(
    problem: Problem,
    events: Sequence[Event] = (),
    method: Method = Method.THRESHOLD,
    source: str = "problem",
) -> None:
    """Raises `InputError`, which names the first pair of the problem, or else of the events."""
    customers = enumerate(problem.territory.customers)
    joining = [event.vehicle for event in events if isinstance(event, NewVehicle)]
    causes = list(_obstacles([*problem.vehicles, *joining], method))
    if not causes:
        return
    if first := next(((at, customer.id) for at, customer in customers if customer.pickup), None):
        position, pair = first
        raise InputError(source, [Fault(c, ("customers", position, "pickup"), pair) for c in causes])
    for number, event in enumerate(events, 1):
        if _brings_a_pair(event):
            raise InputError("events", [Fault(f"event {number}: {cause}") for cause in causes])


def require_pairs_plannable_after(
    event: Event | PublicEvent, vehicles: Iterable[Vehicle], method: Method, *, has_pairs: bool
) -> None:
    """The same for an event that is sent while a simulated day runs. Raises `EventRefused`."""
    if isinstance(event, NewVehicle) and has_pairs:
        vehicles = [event.vehicle]
    elif not _brings_a_pair(event):
        return
    for cause in _obstacles(vehicles, method):
        raise EventRefused(cause)


def _brings_a_pair(event: Event | PublicEvent) -> bool:
    order = event.customer if isinstance(event, NewCustomer) else event
    return isinstance(order, Customer | Change) and order.pickup is not None


def _obstacles(vehicles: Iterable[Vehicle], method: Method) -> Iterator[str]:
    if method in (Method.GOSSIP, Method.MILP):
        yield f"the method {method} cannot plan pickup and delivery; use threshold or averaging"
    if unloading := [vehicle.id for vehicle in vehicles if vehicle.unload]:
        whose = listed(unloading, "and")
        yield f"pickup and delivery does not mix with unloading places; remove the unload of {whose}"
