"""The plan that the vehicles' shares make up, once they have finished."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dimasa.routing.model import Member, Territory
from dimasa.routing.plan import Plan, Route, Status, Unserved
from dimasa.routing.questions import Confirmation, Objection, Objections
from dimasa.routing.search.reasons import loss_warnings, reason_for


@dataclass(frozen=True)
class FinalRoute:
    """A vehicle's `route` in the plan that it made with the vehicles of `fleet`."""

    fleet: tuple[str, ...]
    route: tuple[int, ...]
    confirmation: Confirmation
    objections: Objections


def plan_of(territory: Territory, members: Sequence[Member], shares: Mapping[str, FinalRoute]) -> Plan:
    """`shares` are by vehicle. If the fleet fell apart, the largest part counts, and the rest is broken."""
    customers, fleets = territory.customers, Counter(share.fleet for share in shares.values())
    largest = max(fleets, key=lambda fleet: (fleets[fleet], fleet), default=None)
    shares = {vehicle: share for vehicle, share in shares.items() if share.fleet == largest}
    routes = {
        vehicle: Route(vehicle, tuple(customers[c].id for c in share.route), share.confirmation.profit or 0.0)
        for vehicle, share in shares.items()
    }
    objections: defaultdict[int, dict[str, Objection]] = defaultdict(dict)
    for vehicle, share in shares.items():
        for objection in share.objections.objections:
            objections[objection.customer][vehicle] = objection
    served = {customer for share in shares.values() for customer in share.route}
    return Plan(
        Status.FEASIBLE,
        tuple(routes.get(member.id, Route(member.id, (), 0.0, broken=True)) for member in members),
        tuple(
            Unserved(c.id, reason_for(c, objections[position], customers, proved=False), not c.optional)
            for position, c in enumerate(customers)
            if position not in served
        ),
        worst_profit=min((m.carried + routes[m.id].profit for m in members if m.id in routes), default=None),
        worst_bound=None,
        levels_proved=0,
        warnings=loss_warnings(
            {v: share.confirmation for v, share in shares.items() if share.route}, customers
        ),
    )
