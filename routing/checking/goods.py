"""Judges the goods in a day report: each is fetched once, and delivered only by the vehicle that has it.

Goods that a broken vehicle has left for another are fetched once more, from there.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from dimasa.routing.checking.figures import TIME_TOLERANCE
from dimasa.routing.checking.history import History
from dimasa.routing.checking.pairs import fetched_too_often
from dimasa.routing.day.stops import StopKind, steps_at
from dimasa.routing.stated import StatedPlan, StatedRoute
from dimasa.routing.steps import StepKind
from dimasa.routing.verdict import Bookkeeping, Violation


def goods_faults(history: History, report: StatedPlan) -> Iterator[Violation]:
    pickups: defaultdict[str, list[tuple[float, str]]] = defaultdict(list)
    on_board: defaultdict[str, set[str]] = defaultdict(set)
    for route in report.routes:
        yield from _on_route(history, route, on_board[route.vehicle])
        yield from _against_steps(route)
        for stop in route.stops or ():
            if stop.kind is StopKind.PICKUP and stop.at and history.knows(stop.at):
                pickups[stop.at].append((math.inf if stop.start is None else stop.start, route.vehicle))
    for id_, made in pickups.items():
        yield from _fetched_twice(history, id_, sorted(made))
    for id_, vehicle in report.stranded:
        if id_ not in on_board[vehicle]:
            message = f"the goods of {id_} are listed as stranded on {vehicle}, but are not on board"
            yield Violation(Bookkeeping.PAIR, message, vehicle, id_)
    for goods in history.handovers.unexplained:
        message = (
            f"{goods.vehicle} leaves the goods of {goods.customer} behind, but no event sends for them "
            "while it stands there broken"
        )
        yield Violation(Bookkeeping.EVENT, message, goods.vehicle, goods.customer)


def _on_route(history: History, route: StatedRoute, on_board: set[str]) -> Iterator[Violation]:
    """It fills `on_board` with the goods that the vehicle ends with."""

    def fault(deed: str, customer: str, step: StepKind | None = None) -> Violation:
        return Violation(Bookkeeping.PAIR, f"{route.vehicle} {deed}", route.vehicle, customer, step=step)

    for stop in route.stops or ():
        if stop.at and history.knows(stop.at):
            is_pair = history.customer(stop.at, math.inf).pickup is not None
            if stop.at_pickup and not is_pair:
                yield fault(f"goes to the pickup of {stop.at}, which has none", stop.at, StepKind.PICKUP)
            elif stop.kind is StopKind.PICKUP:
                on_board.add(stop.at)
            elif stop.kind is StopKind.SERVICE and is_pair:
                if stop.at not in on_board:
                    yield fault(
                        f"delivers {stop.at}, whose goods are not on board", stop.at, StepKind.SERVICE
                    )
                on_board.discard(stop.at)
        for customer in stop.left:
            if customer not in on_board:
                yield fault(f"leaves the goods of {customer}, which are not on board", customer)
            on_board.discard(customer)


def _against_steps(route: StatedRoute) -> Iterator[Violation]:
    if route.stops is not None and route.steps is not None and steps_at(route.stops) != route.steps:
        yield Violation(
            Bookkeeping.STOPS, f"{route.vehicle} lists other steps than its stops make", route.vehicle
        )


def _fetched_twice(history: History, id_: str, pickups: Sequence[tuple[float, str]]) -> Iterator[Violation]:
    """Each pickup after the first needs goods that were left before it."""
    left = [time for goods, time in history.handovers.explained if goods.customer == id_]
    for (start, _), time in zip(pickups[1:], [*left, math.inf], strict=False):
        if start < time - TIME_TOLERANCE or time == math.inf:
            yield fetched_too_often(id_, [vehicle for _, vehicle in pickups])
            return
