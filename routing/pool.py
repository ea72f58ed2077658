"""A pool: the fleet's total is shared equally, and transfers make up the difference from each route's profit.

A member who was there for a part of the day is owed that part of an equal share. So that no outage pays, the
share leaves out whatever the total gained by the outage, and a share of a loss is borne in full.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import FairTo, Plan

_Plan = TypeVar("_Plan", bound=Plan)
CENTS = 100


class Participation(NamedTuple):
    """The `part` of the day for which a vehicle was available, and what the total `gained` by its outages."""

    part: float = 1.0
    gained: float = 0.0


def settled(plan: _Plan, participations: Mapping[str, Participation] | None = None) -> _Plan:
    """With a transfer on each route. By default, every vehicle that is not broken is there all day.

    A plan that is fair to owners gives each one share, for the part of their most available vehicle.
    """
    if participations is None:
        participations = {route.vehicle: Participation(float(not route.broken)) for route in plan.routes}
    by_owner = plan.owners if plan.fair_to is FairTo.OWNER else ()
    owners = {vehicle: entry.owner for entry in by_owner for vehicle in entry.vehicles}
    fleets: defaultdict[str, dict[str, Participation]] = defaultdict(dict)
    for vehicle, participation in participations.items():
        if participation.part:
            fleets[owners.get(vehicle, vehicle)][vehicle] = participation
    members = [
        Participation(max(p.part for p in fleet.values()), sum(p.gained for p in fleet.values()))
        for fleet in fleets.values()
    ]
    payouts = {
        vehicle: share * participation.part / sum(p.part for p in fleet.values())
        for fleet, share in zip(fleets.values(), _shares(plan.total_profit, members), strict=True)
        for vehicle, participation in fleet.items()
    }
    owed = [payouts.get(route.vehicle, 0.0) - route.profit if payouts else 0.0 for route in plan.routes]
    routes = (replace(r, transfer=t) for r, t in zip(plan.routes, _in_cents(owed), strict=True))
    return replace(plan, routes=tuple(routes))


def transferred(plan: Plan) -> float:
    return sum(max(route.transfer or 0.0, 0.0) for route in plan.routes)


def _shares(total: float, members: Sequence[Participation]) -> list[float]:
    """What the others forgo goes to those who missed nothing, or else to all by their parts."""
    equal_shares = [(total - member.gained) / len(members) for member in members]
    owed = [min(share, member.part * share) for member, share in zip(members, equal_shares, strict=True)]
    weights = [float(member.part >= 1 - TOLERANCE and not member.gained) for member in members]
    weights = weights if any(weights) else [member.part for member in members]
    left, all_weights = total - math.fsum(owed), sum(weights)
    return [share + left * weight / all_weights for share, weight in zip(owed, weights, strict=True)]


def _in_cents(amounts: Sequence[float]) -> list[float]:
    """Amounts that sum to zero, and still do: those with the largest remainders are rounded up."""
    cents = [math.floor(amount * CENTS) for amount in amounts]
    by_remainder = sorted(range(len(cents)), key=lambda index: cents[index] - amounts[index] * CENTS)
    for index in by_remainder[: -sum(cents)]:
        cents[index] += 1
    return [amount / CENTS for amount in cents]
