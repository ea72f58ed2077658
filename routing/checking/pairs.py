"""Judges the steps of a plan: one vehicle makes both halves of a pair, each once, and the pickup first."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from dimasa.routing.model import Customer, Problem
from dimasa.routing.stated import StatedPlan, StatedRoute
from dimasa.routing.steps import StepKind
from dimasa.routing.verdict import Bookkeeping, Violation
from dimasa.routing.wording import listed


class _Spot(NamedTuple):
    vehicle: str
    position: int


def pair_faults(problem: Problem, plan: StatedPlan) -> Iterator[Violation]:
    """A day report's routes are judged by their stops instead, since a day may end with goods on board."""
    customers = {customer.id: customer for customer in problem.territory.customers}
    unloading = {vehicle.id for vehicle in problem.vehicles if vehicle.unload}
    spots: defaultdict[tuple[str, StepKind], list[_Spot]] = defaultdict(list)
    for route in (route for route in plan.routes if route.stops is None):
        yield from _against_customers(route, customers)
        for position, step in enumerate(route.steps or ()):
            spots[step.customer, step.kind].append(_Spot(route.vehicle, position))
    for id_ in dict.fromkeys(id_ for id_, _ in list(spots)):
        pickups, deliveries = spots[id_, StepKind.PICKUP], spots[id_, StepKind.SERVICE]
        if id_ in customers and customers[id_].pickup:
            yield from _misplaced(id_, pickups, deliveries)
            for vehicle in (spot.vehicle for spot in pickups if spot.vehicle in unloading):
                message = f"{vehicle} has unloading places, so it cannot take the pair {id_}"
                yield Violation(Bookkeeping.PAIR, message, vehicle, id_)
        elif pickups:
            rule = Bookkeeping.PAIR if id_ in customers else Bookkeeping.UNKNOWN
            lack = "has no pickup" if id_ in customers else "is not a customer of this problem"
            message = f"{pickups[0].vehicle} fetches {id_}, which {lack}"
            yield Violation(rule, message, pickups[0].vehicle, id_, step=StepKind.PICKUP)


def fetched_too_often(id_: str, vehicles: Sequence[str]) -> Violation:
    """`vehicles` has one for each pickup."""
    message = f"{id_} is fetched {len(vehicles)} times, by {listed(dict.fromkeys(vehicles), 'and')}"
    return Violation(Bookkeeping.DUPLICATE, message, customer=id_, step=StepKind.PICKUP)


def _against_customers(route: StatedRoute, customers: Mapping[str, Customer]) -> Iterator[Violation]:
    if route.steps is None:
        pairs = [id_ for id_ in dict.fromkeys(route.customers) if id_ in customers and customers[id_].pickup]
        if pairs:
            message = (
                f"the route of {route.vehicle} needs steps, to say when it fetches {listed(pairs, 'and')}"
            )
            yield Violation(Bookkeeping.PAIR, message, route.vehicle, pairs[0], step=StepKind.PICKUP)
        return
    served = (step.customer for step in route.steps if step.kind is StepKind.SERVICE)
    for number, (stepped, named) in enumerate(zip_longest(served, route.customers), 1):
        if stepped != named:
            message = (
                f"the steps of {route.vehicle} do not agree with its customers: service {number} is "
                f"{stepped or 'missing'} in the steps, but {named or 'missing'} in the customers"
            )
            yield Violation(Bookkeeping.STOPS, message, route.vehicle, named or stepped)
            return


def _misplaced(id_: str, pickups: Sequence[_Spot], deliveries: Sequence[_Spot]) -> Iterator[Violation]:
    """An order that is delivered twice is left to the bookkeeping of the customers."""
    if len(pickups) > 1:
        yield fetched_too_often(id_, [spot.vehicle for spot in pickups])
    elif not pickups:
        message = f"{deliveries[0].vehicle} delivers {id_}, but its pickup is on no route"
        yield Violation(Bookkeeping.PAIR, message, deliveries[0].vehicle, id_, step=StepKind.PICKUP)
    elif not deliveries:
        message = f"{pickups[0].vehicle} fetches {id_}, but its delivery is on no route"
        yield Violation(Bookkeeping.PAIR, message, pickups[0].vehicle, id_, step=StepKind.SERVICE)
    elif len(deliveries) == 1:
        (fetcher, fetched), (deliverer, delivered) = pickups[0], deliveries[0]
        if fetcher != deliverer:
            message = f"{fetcher} fetches {id_}, but {deliverer} delivers it; one vehicle must do both"
            yield Violation(Bookkeeping.PAIR, message, deliverer, id_)
        elif delivered < fetched:
            yield Violation(Bookkeeping.PAIR, f"{fetcher} delivers {id_} before its pickup", fetcher, id_)
