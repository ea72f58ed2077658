"""Hands the routes of alike vehicles to one of them, which makes thousands of moves for one message.

The routes come back to the vehicles by lot, so the one that answers cannot favour itself.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import pack
from dimasa.routing.questions import MOST_REARRANGED_CUSTOMERS, MOST_REARRANGED_ROUTES, Rearrange, Rearranged
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.instance import Asking, Instance, PricedRoute, Solution

_FEWEST_CUSTOMERS, _LEAST_SHARE = 25, 0.15
"""Alike vehicles that have fewer, or a smaller share of the fleet, do better by the coordinator's ruins."""
_CUSTOMERS_PER_PART, _CUSTOMERS_PER_ROUND, _FEWEST_ROUTES = 300, 1200, 4
_MOST_UNSERVED, _MOST_IDLE = 100, 2
_LINKED_NEIGHBOURS = 16
_WORK_A_SECOND = 10_000_000
"""Ruins times customers."""


class _Part(NamedTuple):
    """With all that are like them, the `vehicles` are this `share` of the fleet."""

    vehicles: list[str]
    share: float
    unserved: Ints


class Rearrangement:
    def __init__(self, instance: Instance, nearness: Nearness, random: np.random.Generator) -> None:
        self._instance, self._nearness, self._random = instance, nearness, random
        alike: dict[object, list[str]] = {}
        for index, group in enumerate(instance.groups):
            if group.rearranges and not group.idle_breaks:
                is_bound = group.former or group.promise > -np.inf or group.owner is not None
                by_kind = instance.objective is Objective.TOTAL
                for vehicle in group.vehicles:
                    key = vehicle if is_bound else group.kind if by_kind else index
                    alike.setdefault(key, []).append(vehicle)
        shares = ((vehicles, len(vehicles) / len(instance.group_of)) for vehicles in alike.values())
        self._shares = {tuple(vehicles): share for vehicles, share in shares if share >= _LEAST_SHARE}

    @property
    def spans_the_fleet(self) -> bool:
        return 1.0 in self._shares.values()

    def round(
        self, solution: Solution, penalties: Floats, temperature: float, softness: float, effort: int
    ) -> Asking[Solution]:
        """The routes that have changed. `penalties` are for leaving each customer unserved."""
        behind = self._instance.pace.behind
        parts = {min(part.vehicles, key=behind.__contains__): part for part in self._parts(solution)}
        questions = {}
        for vehicle, part in ((v, part) for v, part in parts.items() if v not in behind):
            routes = pack(solution[v] for v in part.vehicles)
            customers = np.append(routes.stops, part.unserved).astype(np.uint16)
            # The rest of the time is for the ruins that move customers between unlike vehicles.
            lengths, ruins = (
                np.diff(routes.offsets).astype(np.uint16),
                int(part.share * effort * len(customers)),
            )
            # On a slow link, the work lasts about as long as the messages.
            ruins = max(ruins, int(self._instance.pace.usual * _WORK_A_SECOND / max(len(customers), 100)))
            seed = int(self._random.integers(1 << 31))
            pickups = routes.pickups if len(routes.pickups) else None
            questions[vehicle] = Rearrange(
                customers, lengths, penalties[customers], temperature, softness, ruins, seed, pickups=pickups
            )
        changed = {}
        for vehicle, answer in cast(Mapping[str, Rearranged], (yield questions) if questions else {}).items():
            lots = self._random.permutation(answer.proposals.size).tolist()
            for receiver, lot in zip(parts[vehicle].vehicles, lots, strict=False):
                changed[receiver] = PricedRoute.among(answer.proposals, lot)
        return changed

    def _parts(self, solution: Solution) -> list[_Part]:
        fleets, shares, room = [], [], _CUSTOMERS_PER_ROUND
        for alike in sorted(self._shares, key=lambda _: self._random.random()):
            for vehicles in self._neighbouring(alike, solution) if room > 0 else ():
                customers = sum(len(solution[v].route) for v in vehicles)
                if customers + _MOST_UNSERVED <= MOST_REARRANGED_CUSTOMERS:
                    fleets.append(vehicles[:MOST_REARRANGED_ROUTES])
                    shares.append(self._shares[alike])
                    room -= customers
                if room <= 0:
                    break
        unserved = self._random.permutation(self._instance.unserved(solution))
        takers = self._takers(unserved, fleets, solution) if fleets else unserved
        return [
            _Part(fleet, shares[i], unserved[takers == i][:_MOST_UNSERVED]) for i, fleet in enumerate(fleets)
        ]

    def _neighbouring(self, alike: Sequence[str], solution: Solution) -> Iterator[list[str]]:
        """Splits `alike` into fleets whose routes pass near each other, each with some idle vehicles."""
        driving = [vehicle for vehicle in alike if solution[vehicle].route]
        routes = pack(solution[vehicle] for vehicle in driving)
        if len(routes.stops) < _FEWEST_CUSTOMERS:
            return
        idle = [vehicle for vehicle in alike if not solution[vehicle].route]
        count = min(round(len(routes.stops) / _CUSTOMERS_PER_PART), len(driving) // _FEWEST_ROUTES)
        count = min(max(count, 1 + len(routes.stops) // _CUSTOMERS_PER_ROUND), len(driving))
        most_idle = _MOST_IDLE if self._instance.objective is Objective.TOTAL else _CUSTOMERS_PER_PART
        holders = np.full(len(self._instance.customers), routes.size)
        holders[routes.stops] = np.repeat(np.arange(routes.size), np.diff(routes.offsets))
        links = np.zeros((routes.size, routes.size + 1))
        near = self._nearness.neighbours[self._random.integers(2)][routes.stops, :_LINKED_NEIGHBOURS]
        np.add.at(links, (holders[routes.stops, None], holders[near]), 1.0)
        free = np.ones(routes.size, bool)
        for number in range(count):
            pull, chosen = self._random.random(routes.size), []
            for _ in range(np.count_nonzero(free) // (count - number)):
                chosen.append(route := int(np.where(free, pull, -1.0).argmax()))
                free[route] = False
                pull += links[route, :-1] * self._random.exponential(size=routes.size)
            yield [driving[route] for route in chosen] + idle[number::count][:most_idle]

    def _takers(self, unserved: Ints, fleets: list[list[str]], solution: Solution) -> Ints:
        """For each customer, the fleet that serves one of its neighbours, or else any."""
        takers = self._random.integers(len(fleets), size=len(self._instance.customers))
        for index, fleet in enumerate(fleets):
            takers[[customer for vehicle in fleet for customer in solution[vehicle].route]] = index
        near = self._nearness.neighbours[0][unserved, :_LINKED_NEIGHBOURS]
        chosen: Ints = takers[
            near[np.arange(len(near)), self._random.integers(near.shape[1], size=len(near))]
        ]
        return chosen
