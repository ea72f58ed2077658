"""Puts into words why a route is over a limit on what it carries."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, zip_longest

from dimasa.routing.model import TOLERANCE, Amount, Customer, Vehicle, dimensions, total_of
from dimasa.routing.steps import StepKind
from dimasa.routing.verdict import Unloading


def trips_of(served: Sequence[Customer], unloadings: Sequence[Unloading]) -> list[Sequence[Customer]]:
    """The last is what is on board at the end."""
    cuts = (0, *(unloading.after for unloading in unloadings), len(served))
    return [served[first:beyond] for first, beyond in pairwise(cuts)]


def _goods_on_board(calls: Iterable[tuple[Customer, StepKind | None]]) -> Iterator[tuple[float, ...]]:
    """The load of the pairs after each call."""
    goods: dict[str, Amount] = {}
    for customer, half in calls:
        if half is StepKind.PICKUP:
            goods[customer.id] = customer.demand
        elif half is StepKind.SERVICE:
            goods.pop(customer.id, None)
        yield total_of(goods.values())


def room_taken(calls: Iterable[tuple[Customer, StepKind | None]]) -> tuple[float, ...]:
    """The plain customers' demands, and the most that pairs have on board at one time.

    Each call comes with the half of a pair that it is, if any.
    """
    calls = list(calls)
    peak = tuple(map(max, zip_longest((0.0,), *_goods_on_board(calls), fillvalue=0.0)))
    return total_of([peak, *(customer.demand for customer, half in calls if half is None)])


def overfills(vehicle: Vehicle, loads: Sequence[float]) -> bool:
    limits = zip(loads, dimensions(vehicle.capacity), strict=False)
    return any(load > most + TOLERANCE for load, most in limits)


def excesses(
    vehicle: Vehicle, trips: Sequence[Sequence[Customer]], room: Sequence[float] | None = None
) -> Iterator[tuple[str, float, float]]:
    """Each has a wording with two gaps, and the figure and the limit that fill them.

    With pairs, the `room` that is taken stands for the sum of the demands.
    """
    for number, trip in enumerate(trips, 1):
        when = f" on trip {number}" if vehicle.unload else " at one time" if room else ""
        yield from _loads(room or total_of(c.demand for c in trip), vehicle.capacity, "capacity", when)
    served = [customer for trip in trips for customer in trip]
    in_all = total_of(customer.demand for customer in served)
    yield from _loads(in_all, vehicle.max_daily_load, "max_daily_load", " in the day")
    if len(served) > vehicle.max_stops:
        yield "serves {} customers, more than its max_stops of {}", len(served), vehicle.max_stops


def _loads(loads: Sequence[float], limit: Amount, name: str, when: str) -> Iterator[tuple[str, float, float]]:
    for number, (load, most) in enumerate(zip(loads, dimensions(limit), strict=False), 1):
        where = f" in dimension {number}" if len(dimensions(limit)) > 1 else ""
        if load > most + TOLERANCE / 2:
            yield f"carries {{}}{where}{when}, more than its {name} of {{}}", load, most
