"""Under a tariff, the coordinator works out every profit for itself, and believes no other figure.

A proposal does not say where its vehicle unloads, since that follows from a private capacity. Its profit is
then held between those of the shortest and the longest way. A timetable does say, and is held exactly.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints
from dimasa.routing.day.stops import Origin, Stop, StopKind, Waypoint
from dimasa.routing.model import ANYWHERE, TOLERANCE, Member, Place, Territory, Vehicle
from dimasa.routing.proposal_steps import ProposalSteps, steps_of
from dimasa.routing.proposals import Proposals, pack
from dimasa.routing.questions import (
    Answer,
    Completed,
    Confirm,
    Confirmation,
    Entry,
    Improved,
    Priced,
    Question,
    Rearranged,
    Relaxed,
)
from dimasa.routing.tariff import FleetTariff
from dimasa.routing.travel import travel_matrices
from dimasa.routing.vehicle.timetable import cargo_after

_RELATIVE_NOISE = 1e-12
"""Of sums that are taken in another order."""


class _Standpoint(NamedTuple):
    """Where a vehicle's routes go on from, and what is behind it. Places are rows of the audit's matrix."""

    here: int
    end: int
    unloading: tuple[int, ...]
    has_left: bool
    distance: float
    revenue: float
    on_board: tuple[int, ...]


class TariffAudit:
    """`members` and `origins` have the same keys. Its first use measures the roads, which takes a while."""

    def __init__(
        self,
        territory: Territory,
        tariff: FleetTariff,
        members: Mapping[str, Member],
        origins: Mapping[str, Origin],
    ) -> None:
        self._territory = territory
        self._costings = {member.id: tariff.costing(member) for member in members.values()}
        self._pairs = [position for position, customer in enumerate(territory.customers) if customer.pickup]
        # The pickups have the rows after the customers'. A plain customer's stands in for the one it lacks.
        self._halves = [*territory.customers, *(territory.customers[pair].at_pickup for pair in self._pairs)]
        self._pickup_rows = np.arange(len(territory.customers))
        self._pickup_rows[self._pairs] = np.arange(len(territory.customers), len(self._halves))
        self._pay = np.array([half.revenue for half in self._halves], np.float64)
        self._services = np.array([half.service for half in self._halves], np.float64)
        self._origins = {member.id: origins.get(key, Origin()) for key, member in members.items()}
        self._rows: dict[Place, int] = {}
        self._dropped: Counter[str] = Counter()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(
            f"{vehicle} stated profits that are not the tariff's, so {count:,} of its routes were dropped"
            for vehicle, count in self._dropped.items()
            if count
        )

    def entry(self, entry: Entry) -> Entry:
        """With the tariff's profit for going straight home."""
        idle = self._corrected(entry.member.id, pack([((), entry.idle_profit)]))
        return replace(entry, idle_profit=float(idle[0]))

    def answer(self, vehicle: str, question: Question, answer: Answer) -> Answer:
        """Without the routes whose profits are wrong. What is malformed is left for the search to refuse."""
        match question, answer:
            case Confirm(route), Confirmation(float() | int() as profit):
                return answer if self._kept(vehicle, pack([(route, profit)])).all() else Confirmation(None)
            case _, Priced(proposals) if not (kept := self._kept(vehicle, proposals)).all():
                # Its bound is one on profits that are not the tariff's.
                return Priced(proposals.take(np.flatnonzero(kept)), None)
            case _, Completed(proposals, total) if not (kept := self._kept(vehicle, proposals)).all():
                if total != proposals.size:
                    return Completed(pack([]), None)
                return Completed(proposals.take(np.flatnonzero(kept)), int(kept.sum()))
            case _, Improved(proposals, counts) as improved if proposals.size == 1 + counts.sum():
                return self._improved(vehicle, improved)
            case _, Rearranged(proposals) if not self._kept(vehicle, proposals).all():
                return Rearranged(pack([]))
            case _, Relaxed() as relaxed if self._dropped[vehicle]:
                return replace(relaxed, bound=None)
        return answer

    def accepts(self, vehicle: str, stops: Sequence[Stop], profit: float) -> bool:
        """Whether an otherwise sound timetable has the tariff's costs, and earns the awarded `profit`."""
        costing, at = self._costings[vehicle], self._standpoints[vehicle]
        here, distance, revenue, cost = at.here, at.distance, at.revenue, None
        for stop in (stop for stop in stops if stop.kind is not StopKind.BREAK):
            there, service_cost = at.end, 0.0
            if stop.at is not None:
                there = self._positions[stop.at]
                half = self._halves[there := int(self._pickup_rows[there]) if stop.at_pickup else there]
                service_cost = costing.service_cost(half)
                revenue += half.revenue - service_cost
            elif stop.unloading is not None:
                if not 0 <= stop.unloading < len(at.unloading):
                    return False
                there = at.unloading[stop.unloading]
            distance, here = distance + self._distances[here, there], there
            cost = costing.tariff.fixed_cost + costing.tariff.cost_per_distance * distance
            if not (_agree(stop.cost, cost) and _agree(stop.service_cost, service_cost)):
                return False
        return cost is None or bool(_agree(profit, revenue - cost))

    def _improved(self, vehicle: str, improved: Improved) -> Improved:
        """Its first route is the one that was asked about, and cannot be missing. That one is corrected."""
        proposals, counts = improved.proposals, improved.counts
        if (kept := self._kept(vehicle, proposals)).all():
            return improved
        others = np.flatnonzero(kept[1:])
        left = proposals.take(np.append(0, others + 1))
        ruins = np.repeat(np.arange(len(counts)), counts)[others]
        return Improved(
            left._replace(profits=self._corrected(vehicle, left)),
            np.bincount(ruins, minlength=len(counts)).astype(np.uint16),
        )

    def _kept(self, vehicle: str, proposals: Proposals) -> Flags:
        is_malformed = len(proposals.pickups) not in (0, len(proposals.stops))
        if not proposals.size or is_malformed or (proposals.stops >= len(self._pickup_rows)).any():
            return np.ones(proposals.size, bool)
        kept = _agree(proposals.profits, np.clip(proposals.profits, *self._profits(vehicle, proposals)))
        self._dropped[vehicle] += int((~kept).sum())
        return kept

    def _corrected(self, vehicle: str, proposals: Proposals) -> Floats:
        nearest = np.clip(proposals.profits, *self._profits(vehicle, proposals))
        return np.where(_agree(proposals.profits, nearest), proposals.profits, nearest)

    def _profits(self, vehicle: str, proposals: Proposals) -> tuple[Floats, Floats]:
        """The least and the most that each route earns. Both are NaN for a route that cannot be driven."""
        tariff, at = self._costings[vehicle].tariff, self._standpoints[vehicle]
        steps = steps_of(proposals)
        stops = np.where(steps.at_pickup, self._pickup_rows[steps.customers], steps.customers)
        routes, lengths = np.arange(proposals.size), np.diff(steps.offsets)
        tails = np.insert(stops, steps.offsets[:-1], at.here)
        heads = np.insert(stops, steps.offsets[1:], at.end)
        shortest, longest = (
            np.bincount(np.repeat(routes, lengths + 1), legs)
            for legs in self._legs(tails, heads, at.unloading)
        )
        # With no road home, or none to where it unloads, a vehicle is stranded where it is.
        is_idle = lengths == 0
        shortest[is_idle & (np.isnan(shortest) | bool(at.unloading))] = 0.0
        longest[is_idle & np.isnan(longest)] = 0.0
        net = self._pay[stops] - tariff.cost_per_service_time * self._services[stops]
        revenues = at.revenue + np.bincount(np.repeat(routes, lengths), net, proposals.size)
        revenues = np.where(self._unpaired(proposals, steps, at), np.nan, revenues)
        least, most = (
            revenues - tariff.fixed_cost - tariff.cost_per_distance * (at.distance + distances)
            for distances in (longest, shortest)
        )
        if not at.has_left:
            least[is_idle] = most[is_idle] = 0.0
        return least, most

    def _unpaired(self, proposals: Proposals, steps: ProposalSteps, at: _Standpoint) -> Flags:
        """The routes that leave out a pickup, and so its cost, or have one too many."""
        if not self._pairs and not len(proposals.pickups):
            return steps.garbled
        is_due = np.zeros(len(self._pickup_rows), bool)
        is_due[self._pairs], is_due[list(at.on_board)] = True, False
        wrong = is_due[proposals.stops] != (proposals.pickups > 0 if len(proposals.pickups) else False)
        return steps.garbled | (np.diff(np.append(0, np.cumsum(wrong))[proposals.offsets]) > 0)

    def _legs(self, tails: Ints, heads: Ints, unloading: Sequence[int]) -> tuple[Floats, Floats]:
        """The shortest and the longest length of each: straight, or by way of an unloading place."""
        shortest = longest = self._distances[tails, heads]
        for place in unloading:
            by_way_of = self._distances[tails, place] + self._distances[place, heads]
            shortest, longest = np.fmin(shortest, by_way_of), np.fmax(longest, by_way_of)
        return shortest, longest

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {customer.id: position for position, customer in enumerate(self._territory.customers)}

    @cached_property
    def _distances(self) -> Floats:
        """Between the `_halves`, and then the places of `_rows`. NaN is no road."""
        customers = [half.place for half in self._halves]
        for vehicle in self._costings:
            for place in (*self._way_behind(vehicle), *self._own_places(vehicle)):
                self._rows.setdefault(place, len(customers) + len(self._rows))
        distances, _ = travel_matrices(self._territory, [*customers, *self._rows])
        return distances if np.isfinite(distances).all() else np.where(np.isinf(distances), np.nan, distances)

    @cached_property
    def _standpoints(self) -> dict[str, _Standpoint]:
        distances, standpoints = self._distances, {}
        for vehicle, costing in self._costings.items():
            behind = costing.net_origin(self._origins[vehicle]).behind
            way = [self._rows[place] for place in self._way_behind(vehicle)]
            _, end, *unloading = (self._rows[place] for place in self._own_places(vehicle))
            standpoints[vehicle] = _Standpoint(
                way[-1],
                end,
                tuple(unloading),
                bool(behind),
                sum(float(distances[leg]) for leg in pairwise(way)),
                sum(w.customer.revenue for w in behind if w.customer and w.kind.is_work),
                tuple(self._positions[id_] for id_ in cargo_after(behind).orders if id_ in self._positions),
            )
        return standpoints

    def _own_places(self, vehicle: str) -> list[Place]:
        """Its start, its end and its unloading places."""
        own, depot = self._costings[vehicle].applied_to(Vehicle(vehicle)), self._territory.depot
        return [own.start or depot, own.end or depot, *(at.place for at in own.unload)]

    def _way_behind(self, vehicle: str) -> list[Place]:
        start, end, *unloading = self._own_places(vehicle)

        def place_of(waypoint: Waypoint) -> Place:
            if half := waypoint.half:
                return half.place
            return end if waypoint.unloading is None else unloading[waypoint.unloading]

        passed = map(place_of, self._origins[vehicle].behind)
        return [start, *(place for place in passed if place != ANYWHERE)]


def _agree(stated: Floats | float, true: Floats | float) -> Flags:
    return np.asarray(np.abs(np.subtract(stated, true)) <= TOLERANCE + _RELATIVE_NOISE * np.abs(true))
