"""The owners' sums as tables, for a fleet that has owners."""

from collections.abc import Sequence

from dimasa.formats.results.table import Cell, Difference, Money, ResultTable
from dimasa.routing.comparison import Comparison
from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import OwnerProfit, Plan


def owners_table(owners: Sequence[OwnerProfit], plan: Plan | None = None) -> ResultTable:
    """With a `plan` that is pooled, it also has what each owner is paid."""
    with_carried = any(abs(entry.carried) > TOLERANCE for entry in owners)
    payouts = _payouts(plan) if plan and plan.is_pooled else {}

    def row(entry: OwnerProfit) -> dict[str, Cell]:
        paid = payouts.get(entry.owner, entry.profit)
        return {
            "owner": entry.owner,
            "vehicles": ", ".join(entry.vehicles),
            "profit": Money(entry.profit),
            "payout": Money(paid) if payouts else None,
            "with earlier days": Money(entry.carried + paid) if with_carried else None,
        }

    return ResultTable.of(
        "Owners", ("owner", "vehicles", "profit"), ("payout", "with earlier days"), map(row, owners)
    )


def owners_comparison_table(comparison: Comparison) -> ResultTable:
    others, pool = _payouts(comparison.most_profitable), _payouts(comparison.pool) if comparison.pool else {}
    rows = (
        {
            "owner": owner,
            "fair plan": Money(fair),
            "most profitable": Money(others[owner]),
            "difference": Difference(fair - others[owner]),
            "pool": Money(pool[owner]) if pool else None,
        }
        for owner, fair in _payouts(comparison.fair).items()
        if owner in others
    )
    headings = ("owner", "fair plan", "most profitable", "difference")
    return ResultTable.of("Comparison by owner", headings, ("pool",), rows)


def _payouts(plan: Plan) -> dict[str, float]:
    payouts = {route.vehicle: route.payout for route in plan.routes}
    return {entry.owner: sum(payouts[vehicle] for vehicle in entry.vehicles) for entry in plan.owners}
