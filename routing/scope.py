"""Which rules of a problem a solver cannot keep."""

from collections.abc import Collection, Iterator
from dataclasses import MISSING, fields
from typing import NamedTuple

from dimasa.routing.model import Customer, Problem, Vehicle

BASIC_FIELDS = frozenset(
    {"id", "place", "revenue", "demand", "service", "window", "optional", "needs", "locked"}
    | {"type", "carried", "capacity", "max_distance", "speed", "cost_per_distance", "fixed_cost"}
    | {"start", "end", "shift", "tools", "owner"}
)


class UnkeptRule(NamedTuple):
    """`field` is set on the customer or vehicle `owner`, which is at `position` of `listing`."""

    listing: str
    position: int
    field: str
    owner: str


def unkept_rules(problem: Problem, kept: Collection[str]) -> Iterator[UnkeptRule]:
    """The first use of each. A solver names what it keeps, so a new field is refused until it is learnt."""
    listings: dict[str, tuple[Customer | Vehicle, ...]] = {
        "customers": problem.territory.customers,
        "vehicles": problem.vehicles,
    }
    for (listing, items), kind in zip(listings.items(), (Customer, Vehicle), strict=True):
        for field in (field for field in fields(kind) if field.name not in kept):
            default = field.default if field.default_factory is MISSING else field.default_factory()
            for position, item in enumerate(items):
                if getattr(item, field.name) != default:
                    yield UnkeptRule(listing, position, field.name.rstrip("_"), item.id)
                    break
