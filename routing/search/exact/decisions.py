"""The branching decisions. Each splits the plans in two by ruling out columns.

They are not tuples, because a pair would then equal an assignment with the same numbers.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Pair:
    """Whether two customers are on one route."""

    first: int
    second: int
    holds: bool


@dataclass(frozen=True)
class GroupAssignment:
    """Whether a customer goes to a group, which may be `SKIP`."""

    customer: int
    group: int
    holds: bool


Decision = Pair | GroupAssignment


def opposite(decision: Decision) -> Decision:
    return replace(decision, holds=not decision.holds)
