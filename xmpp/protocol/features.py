"""What an agent can do. Agents of different releases declare this to each other, by name.

Each optional field of a territory, a customer or an origin is a feature, such as `customer.windows`. So a
rule that is added to the model is refused to every agent that has not declared it, and nobody has to list it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import MISSING, fields
from functools import cache
from typing import cast

from dimasa.routing.day.events import (
    Assign,
    Change,
    Enrolment,
    Failed,
    NewCustomer,
    PublicEvent,
    Restore,
    Withdraw,
)
from dimasa.routing.day.stops import Origin
from dimasa.routing.model import Customer, Territory

ATTACHMENTS = "attachments"
"""The vehicle takes a call that names its territory by digests."""

PACKED = "packed"
"""The agent reads planning messages in their packed form."""

WITNESS = "witness"
"""The vehicle keeps checkpoints in its record, and testifies from it."""

CLOSE = "close"
"""The coordinator ends a day when the dispatcher asks."""

OWNERS = "owners"
"""The coordinator takes the owner of a new vehicle."""

TARIFF = "tariff"
"""The vehicle plans by the `costing` of a call, and not by its own costs."""

PEOPLE = "people"
"""A vehicle tells its driver's deeds. A coordinator or a dispatcher knows the events that came with them."""
DAILY = "daily"
"""The agent knows standing fleets, in which it stays when a day is finished."""

PAIRS = "customer.pickup"
"""The agent knows orders with a pickup, and stops of that kind."""

FIRST_FEATURES = frozenset(
    {f"territory.{name}" for name in ("hours", "metric", "distances", "durations", "rounding")}
    | {f"customer.{name}" for name in ("demand", "service", "window", "needs", "windows")}
    | {f"origin.{name}" for name in ("behind", "ready", "may_be_late", "barred", "departed", "idle_since")}
    | {"origin.rested"}
)
"""Those of an agent that declares nothing, as in the first release. This set never changes."""

_NOT_RULES = {"customer.optional", "customer.locked", "origin.own", "origin.trip_departed"} | {
    f"territory.{name}" for name in ("clock", "added", "estimated")
}
"""A vehicle that does not know these drives its route in the same way whatever they hold."""

LaterEvent = Failed | Assign | Restore | Withdraw
"""Those that the first release does not know."""

_PREFIXES = {Territory: "territory", Customer: "customer", Origin: "origin"}


@cache
def _rules_of(kind: type) -> tuple[tuple[str, str, object], ...]:
    """Each one's feature, field and default."""
    prefix = next(prefix for base, prefix in _PREFIXES.items() if issubclass(kind, base))
    return tuple(
        (feature, field.name, field.default if field.default_factory is MISSING else field.default_factory())
        for field in fields(kind)
        if (field.default, field.default_factory) != (MISSING, MISSING)
        and (feature := f"{prefix}.{field.name}") not in _NOT_RULES
    )


OUR_FEATURES = frozenset(
    {
        ATTACHMENTS,
        PACKED,
        WITNESS,
        DAILY,
        CLOSE,
        OWNERS,
        TARIFF,
        PEOPLE,
        *(rule[0] for kind in _PREFIXES for rule in _rules_of(kind)),
    }
)


def _used_by(records: Iterable[Territory | Customer | Origin]) -> Iterator[str]:
    for record in records:
        for feature, name, default in _rules_of(cast(type, type(record))):
            value = getattr(record, name)
            if value is not None if default is None else value != default:
                yield feature


def needed_for_territory(territory: Territory) -> frozenset[str]:
    return frozenset(_used_by((territory, *territory.customers)))


def needed_for_origin(origin: Origin) -> frozenset[str]:
    return frozenset(_used_by((origin, *(stop.customer for stop in origin.behind if stop.customer))))


def needed_for_event(event: PublicEvent) -> frozenset[str]:
    if isinstance(event, Enrolment) and event.owner:
        return frozenset({OWNERS})
    if isinstance(event, LaterEvent) or getattr(event, "details", None) or getattr(event, "replaces", None):
        order = event.customer if isinstance(event, NewCustomer) else event
        return frozenset({PEOPLE, PAIRS} if getattr(order, "pickup", None) else {PEOPLE})
    if isinstance(event, Change):
        changed = (rule for rule in _rules_of(Customer) if getattr(event, rule[1], None) is not None)
        return frozenset(feature for feature, _, _ in changed)
    return frozenset(_used_by([event.customer] if isinstance(event, NewCustomer) else []))


def upgrade_notice(needed: frozenset[str], declared: frozenset[str]) -> str | None:
    """Why an agent that has `declared` its features cannot be used, if it cannot."""
    lacking = sorted(needed - declared)
    return f"it needs an upgrade, because it does not know {', '.join(lacking)}" if lacking else None
