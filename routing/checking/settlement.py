"""Judges the transfers and payouts of a pool."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from dimasa.routing.checking.figures import STATED_TOLERANCE, apart
from dimasa.routing.ownership import Ownership
from dimasa.routing.pool import CENTS
from dimasa.routing.stated import StatedPlan
from dimasa.routing.verdict import Bookkeeping, DrivenRoute, Verdict, Violation


def settlement_faults(plan: StatedPlan, driven: Sequence[DrivenRoute]) -> Iterator[Violation]:
    """Whether the books balance."""
    if abs(balance := math.fsum(route.transfer or 0.0 for route in plan.routes)) > STATED_TOLERANCE:
        yield Violation(Bookkeeping.PROFIT, f"the transfers sum to {apart(balance, 0.0)[0]}, and not to 0")
    profits = {route.vehicle: route.profit for route in driven}
    for route in plan.routes:
        if route.payout is not None and (profit := profits.get(route.vehicle)) is not None:
            payout = profit + (route.transfer or 0.0)
            if abs(route.payout - payout) > STATED_TOLERANCE:
                said, found = apart(route.payout, payout)
                message = f"the plan pays {route.vehicle} {said}, but its profit and transfer give {found}"
                yield Violation(Bookkeeping.PROFIT, message, route.vehicle)


def share_faults(verdict: Verdict) -> Iterator[Violation]:
    """Of a plan that is otherwise valid: the members who work get the same, to a cent for each vehicle."""
    if not verdict.is_pooled:
        return
    ownership = Ownership.of(verdict.problem.vehicles, verdict.fair_to)
    payouts: defaultdict[str, list[float]] = defaultdict(list)
    for route in verdict.routes:
        if not route.broken:
            payout = (route.profit or 0.0) + verdict.transfers[route.vehicle]
            payouts[ownership.earner_of(route.vehicle)].append(payout)
    for member, own in payouts.items():
        share = (verdict.total_profit or 0.0) / len(payouts)
        if abs(sum(own) - share) > len(own) / CENTS + STATED_TOLERANCE:
            paid, owed = apart(sum(own), share)
            yield Violation(
                Bookkeeping.PROFIT, f"the pool pays {member} {paid}, but an equal share is {owed}"
            )
