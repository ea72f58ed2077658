"""What a person at the wheel tells the coordinator. Each deed has the time at which it was done."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import ClassVar

from dimasa.routing.day.events import Failed
from dimasa.routing.day.stops import StopKind


class Act(StrEnum):
    ASKED = "asked"
    """May I begin this customer now?"""
    BEGAN = "began"
    ENDED = "ended"
    NOT_BEGUN = "not-begun"
    """I take back my start."""
    NOT_ENDED = "not-ended"
    """I take back my end."""
    REACHED = "reached"
    """I have made my next stop, which is no service."""
    GAVE_BACK = "gave-back"


@dataclass(frozen=True)
class Deed:
    """With one `id`, it counts once. The vehicle will use no grant up to the number `spends` after it.

    A service may have ended in a `failure`. A stop that is reached has a `kind`, and the end has the day's
    `cost`. `more` deeds wait behind this one.
    """

    tag: ClassVar = "Deed"
    id: str
    act: Act
    customer: str | None = None
    time: float | None = None
    spends: float = 0.0
    failure: Failed | None = None
    kind: StopKind | None = None
    cost: float | None = None
    more: bool = False
    at_pickup: bool = field(default=False, kw_only=True)
    """It is about a pair's pickup, and not about its delivery."""


@dataclass(frozen=True)
class Trouble:
    """I am held up for `delay`, or with None I have broken down. With one `id`, it counts once.

    A delay that `replaces` takes the place of what is left of an earlier one. It was reported at `time`.
    """

    tag: ClassVar = "Trouble"
    id: str
    delay: float | None = None
    replaces: bool = False
    time: float | None = None


def serving_after(serving: str | None, deeds: Iterable[Deed]) -> str | None:
    for deed in deeds:
        if deed.act in (Act.BEGAN, Act.NOT_ENDED):
            serving = deed.customer
        elif deed.act in (Act.ENDED, Act.NOT_BEGUN):
            serving = None
    return serving


@dataclass(frozen=True)
class Service:
    """One try at a customer or at its pickup, as its driver has told it."""

    customer: str
    began: float | None = None
    ended: float | None = None
    has_ended: bool = False
    has_failed: bool = False
    at_pickup: bool = False


def services_in(deeds: Iterable[Deed]) -> list[Service]:
    services: list[Service] = []
    for deed in deeds:
        is_last = bool(services) and services[-1].customer == deed.customer
        match deed.act:
            case Act.BEGAN:
                services.append(Service(str(deed.customer), deed.time, at_pickup=deed.at_pickup))
            case Act.NOT_BEGUN if is_last:
                services.pop()
            case Act.ENDED if is_last:
                services[-1] = replace(
                    services[-1], ended=deed.time, has_ended=True, has_failed=bool(deed.failure)
                )
            case Act.NOT_ENDED if is_last:
                services[-1] = replace(services[-1], ended=None, has_ended=False)
    return services
