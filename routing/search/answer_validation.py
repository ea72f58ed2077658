"""What the coordinator can check of an answer without knowing the vehicle's figures."""

import math
from collections.abc import Sequence

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.proposals import Proposals
from dimasa.routing.questions import (
    Answer,
    Complete,
    Completed,
    Confirm,
    Confirmation,
    Improve,
    Improved,
    Objections,
    Price,
    Priced,
    Question,
    Rearrange,
    Rearranged,
    Relax,
    Relaxed,
    WhyNot,
)


def is_sound(
    question: Question, answer: Answer | None, revenues: Floats, earned: float, to_fetch: Flags
) -> bool:
    """`earned` is the most that the vehicle can have made before the customers of `revenues`.

    `to_fetch` are the pairs whose pickups are still to be made.
    """
    match question, answer:
        case Price(terms, _, limit), Priced(proposals, bound):
            fitting = proposals.size <= limit and (bound is None or math.isfinite(bound))
            allowed = _all_but(terms.excluded, len(revenues))
        case Complete(terms, _, limit), Completed(proposals, total):
            fitting = proposals.size == (0 if total is None else min(total, limit))
            allowed = _all_but(terms.excluded, len(revenues))
        case Improve(route, ruins, limit), Improved(proposals, counts):
            allowed = ~_all_but(route, len(revenues))
            if ruins is not None:
                allowed[ruins.stops] = True
            fitting = counts.shape == (ruins.sizes.shape if ruins else (0,))
            fitting = fitting and bool(counts.max(initial=0) <= limit and proposals.size == 1 + counts.sum())
        case Rearrange(customers, lengths), Rearranged(proposals):
            stops = proposals.stops.tolist()
            fitting = proposals.size in (0, len(lengths)) and len(set(stops)) == len(stops)
            allowed = ~_all_but(customers.tolist(), len(revenues))
        case Relax(), Relaxed(bound, smooth, profit, visits, ceilings):
            fitting = visits.shape == revenues.shape and (
                ceilings is None or ceilings.shape == revenues.shape
            )
            return fitting and bool(np.isfinite(np.append(visits, [bound or 0.0, smooth, profit])).all())
        case WhyNot(route, customers), Objections(objections):
            fitting = tuple(objection.customer for objection in objections) == customers
            return fitting and all(set(objection.clashes) <= set(route) for objection in objections)
        case Confirm(route), Confirmation(profit, costly):
            most = earned + revenues[list(set(route))].sum() + TOLERANCE
            is_possible = profit is None or (math.isfinite(profit) and profit <= most)
            return set(costly) <= set(route) and is_possible
        case _:
            return False
    offsets, stops, profits, pickups = proposals
    if not fitting or len(offsets) != len(profits) + 1 or offsets[0] != 0 or offsets[-1] != len(stops):
        return False
    rising, last_route = bool((np.diff(offsets) >= 0).all()), np.full(len(revenues), -1)
    if not (rising and _are_possible(proposals, revenues, float(earned), allowed, last_route)):
        return False
    if len(pickups):
        return np.array_equal(pickups > 0, to_fetch[stops])
    return not (to_fetch.any() and to_fetch[stops].any())


def _all_but(excluded: Sequence[int], customers: int) -> Flags:
    allowed = np.ones(customers, bool)
    allowed[list(excluded)] = False
    return allowed


@lean_kernel
def _are_possible(
    proposals: Proposals, revenues: Floats, earned: float, allowed: Flags, last_route: Ints
) -> bool:
    """Known and allowed customers, none twice in a route, and a finite profit no greater than the revenue."""
    offsets, stops, profits, _ = proposals
    for route, profit in enumerate(profits):
        most = earned + TOLERANCE
        for position in range(offsets[route], offsets[route + 1]):
            customer = stops[position]
            if customer >= len(revenues) or not allowed[customer] or last_route[customer] == route:
                return False
            last_route[customer] = route
            most += revenues[customer]
        if not -np.inf < profit <= most:
            return False
    return True
