"""The branching decisions. Each splits the plans in two by ruling out columns."""

from typing import NamedTuple


class Pair(NamedTuple):
    """Whether two customers are on one route."""

    first: int
    second: int
    holds: bool


class GroupAssignment(NamedTuple):
    """Whether a customer goes to a group, which may be `SKIP`."""

    customer: int
    group: int
    holds: bool


Decision = Pair | GroupAssignment


def opposite(decision: Decision) -> Decision:
    return decision._replace(holds=not decision.holds)
