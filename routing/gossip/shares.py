"""The plan that the vehicles' shares make up, once they have finished."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from dimasa.routing.gossip.invitation import FinalRoute
from dimasa.routing.model import Member, Territory
from dimasa.routing.plan import Plan, Route, unproved_plan
from dimasa.routing.questions import Objection
from dimasa.routing.search.reasons import loss_warnings, reason_for


def plan_of(territory: Territory, members: Sequence[Member], shares: Mapping[str, FinalRoute]) -> Plan:
    """`shares` are by vehicle. If the fleet fell apart, the largest part counts, and the rest is broken."""
    customers, fleets = territory.customers, Counter(share.fleet for share in shares.values())
    largest = max(fleets, key=lambda fleet: (fleets[fleet], fleet), default=None)
    shares = {vehicle: share for vehicle, share in shares.items() if share.fleet == largest}
    routes = (
        Route(vehicle, tuple(customers[c].id for c in share.route), share.confirmation.profit or 0.0)
        for vehicle, share in shares.items()
    )
    objections: defaultdict[str, dict[str, Objection]] = defaultdict(dict)
    for vehicle, share in shares.items():
        for objection in share.objections.objections:
            objections[customers[objection.customer].id][vehicle] = objection
    plan = unproved_plan(
        territory, members, routes, lambda c: reason_for(c, objections[c.id], customers, False)
    )
    driving = {vehicle: share.confirmation for vehicle, share in shares.items() if share.route}
    return replace(plan, warnings=loss_warnings(driving, customers))
