"""Judges the transfers and payouts of a pool."""

import math
from collections.abc import Iterator, Sequence

from dimasa.routing.checking.figures import STATED_TOLERANCE, apart
from dimasa.routing.stated import StatedPlan
from dimasa.routing.verdict import Bookkeeping, DrivenRoute, Violation


def settlement_faults(plan: StatedPlan, driven: Sequence[DrivenRoute]) -> Iterator[Violation]:
    """Whether the books balance. The size of each member's share is not judged."""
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
