"""The two halves of a pair on a route.

A *sequence* names the customer of each step in driving order. It has a pair twice, first for its pickup,
unless the goods are on board already. Without pairs, it is simply the route's customers.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

_Name = TypeVar("_Name", bound=Hashable)


class StepKind(StrEnum):
    PICKUP = "pickup"
    SERVICE = "service"


@dataclass(frozen=True)
class Step:
    customer: str
    kind: StepKind = StepKind.SERVICE


def are_pickups(sequence: Sequence[Hashable]) -> list[bool]:
    """For each step."""
    last = {customer: position for position, customer in enumerate(sequence)}
    return [position < last[customer] for position, customer in enumerate(sequence)]


def orders_in(sequence: Sequence[_Name]) -> tuple[_Name, ...]:
    """Each once, in the order of the deliveries."""
    return tuple(dict.fromkeys(reversed(sequence)))[::-1]


def sequence_of(customers: tuple[str, ...], steps: Sequence[Step] | None) -> tuple[str, ...]:
    """Of a route, which has `steps` only in a problem with pairs."""
    return customers if steps is None else tuple(step.customer for step in steps)


def steps_in(sequence: Sequence[str]) -> tuple[Step, ...]:
    kinds = (StepKind.PICKUP if is_pickup else StepKind.SERVICE for is_pickup in are_pickups(sequence))
    return tuple(map(Step, sequence, kinds))
