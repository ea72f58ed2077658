"""One vehicle's side of its meetings. It judges only its own routes.

The opener sends an `Opening`, its partner an `Offer`, and the opener a `Trade`. What a partner sends is
validated, and raises `ValueError` if it makes no sense.
"""

from collections.abc import Collection, Sequence
from typing import cast

import numpy as np

from dimasa.routing.gossip.common import Common
from dimasa.routing.gossip.division import NO_BETTER, best_division, ruins_of
from dimasa.routing.gossip.talk import Holding, Offer, Opening, Trade
from dimasa.routing.model import TOLERANCE
from dimasa.routing.proposals import Proposals, pack
from dimasa.routing.questions import Improve, Improved, Ruins
from dimasa.routing.vehicle.planner import Planner

MOST_LISTED = 15
"""With so many customers at most, a pair tries every division, unless those are very many."""

_EFFORT_FOR_AN_OFFER = 5e-4
_ROUTES_PER_RUIN = 14
_EMPTY = Holding()


class Trader:
    def __init__(
        self, planner: Planner, carried: float, common: Common, fair: bool, random: np.random.Generator
    ) -> None:
        self._planner, self._carried, self._common = planner, carried, common
        self._fair, self._random = fair, random
        self._fingerprints = random.integers(1 << 32, size=len(common.revenues)).astype(np.float64)
        self._needs_a_customer = planner.entry(None).idle_breaks is not None
        self.holding = _EMPTY

    @property
    def is_stranded(self) -> bool:
        return self._needs_a_customer and not self.holding.route

    def hold(self, route: Sequence[int], leftovers: Sequence[int] = ()) -> None:
        """What cannot be driven of `route` is left over."""
        routes = self._rebuilt(tuple(route), None)
        kept = routes.route(0)
        self.holding = Holding(kept, _without((*route, *leftovers), kept), float(routes.profits[0]))

    def offer(self, opening: Opening) -> Offer:
        customers, floor = self._pooled(opening.holding), self._floor(opening.holding)
        if len(customers) <= MOST_LISTED:
            listed, whole = self._planner.listing(customers, _EFFORT_FOR_AN_OFFER)
            if whole:
                routes = self._wanted(listed)
                return Offer(self.holding, routes.take(np.flatnonzero(routes.profits >= floor)))
        ruins = ruins_of((opening.holding, self.holding), floor, self._common.nearness, self._random)
        return Offer(self.holding, self._distinct(self._rebuilt(self.holding.route, ruins)), ruins)

    def decline(self) -> Offer:
        return Offer(self.holding, pack([]))

    def decide(self, offer: Offer) -> Trade:
        """The trade is made on this side at once. Leftovers change sides, and so meet other pairs."""
        ours, theirs = self.holding, offer.holding
        customers = self._pooled(theirs)
        _require_sound(offer, customers, len(self._common.revenues))
        if not offer.routes.size:
            return Trade()
        if offer.ruins is None:
            routes = self._wanted(self._planner.listing(customers, 1.0).proposals)
        else:
            routes = self._distinct(self._rebuilt(ours.route, offer.ruins))
        present = self._common.count_mandatory(ours.route + theirs.route), ours.income, theirs.income
        own, other = best_division(routes, offer.routes, self._common.mandatory, self._fair, present)
        if own == NO_BETTER:
            return Trade()
        driven = routes.route(own) + offer.routes.route(other)
        leftovers = _without(theirs.customers, driven)
        self.holding = Holding(routes.route(own), leftovers, float(routes.profits[own]))
        return Trade(other, _without(ours.customers, driven))

    def accept(self, opening: Opening, offer: Offer, trade: Trade) -> None:
        if trade.route is None:
            return
        if not 0 <= trade.route < offer.routes.size:
            raise ValueError("that route was not offered")
        income = float(offer.routes.profits[trade.route])
        traded = Holding(offer.routes.route(trade.route), trade.leftovers, income)
        if len(set(traded.customers) & set(self._pooled(opening.holding))) < len(traded.customers):
            raise ValueError("the leftovers are not the pair's")
        self.holding = traded

    def improve_alone(self) -> bool:
        """A meeting with nobody, for a fleet of one. Tells whether anything changed."""
        before = self.holding
        ruins = self.offer(Opening(_EMPTY)).ruins
        self.decide(Offer(_EMPTY, pack([((), _EMPTY.income)]), ruins))
        self.holding = self.holding._replace(leftovers=_without(before.customers, self.holding.route))
        return self.holding.route != before.route

    def _pooled(self, theirs: Holding) -> tuple[int, ...]:
        customers = self.holding.customers + theirs.customers
        known = {customer for customer in customers if 0 <= customer < len(self._common.revenues)}
        if len(known) < len(customers) or not np.isfinite(theirs.income):
            raise ValueError("it holds what it cannot hold")
        return customers

    def _floor(self, theirs: Holding) -> float:
        """Only serving one more mandatory customer makes up for a lower income than the poorer has now."""
        if not self._fair or self._common.count_mandatory(self.holding.leftovers + theirs.leftovers):
            return -np.inf
        return min(self.holding.income, theirs.income) - TOLERANCE

    def _rebuilt(self, route: tuple[int, ...], ruins: Ruins | None) -> Proposals:
        ruins = ruins and ruins._replace(floors=ruins.floors - self._carried)
        answer = cast(Improved, self._planner.answer(Improve(route, ruins, _ROUTES_PER_RUIN)))
        return self._with_incomes(answer.proposals)

    def _wanted(self, listed: Proposals) -> Proposals:
        """It does not give its last customer away if the way straight home breaks a rule."""
        if self._needs_a_customer and self.holding.route:
            listed = listed.take(np.flatnonzero(np.diff(listed.offsets)))
        return self._with_incomes(listed)

    def _with_incomes(self, routes: Proposals) -> Proposals:
        return routes._replace(profits=routes.profits + self._carried)

    def _distinct(self, routes: Proposals) -> Proposals:
        """The best order of each set of customers."""
        best_first = np.argsort(-routes.profits)
        _, firsts = np.unique(routes.sums(self._fingerprints)[best_first], return_index=True)
        return routes.take(best_first[firsts])


def _require_sound(offer: Offer, customers: Collection[int], count: int) -> None:
    offsets, stops, incomes, _ = offer.routes
    named = np.concatenate([stops, offer.ruins.stops.ravel()]) if offer.ruins else stops
    visits = np.repeat(np.arange(len(incomes)), np.diff(offsets)) * count + stops
    if not set(np.unique(named).tolist()) <= set(customers) or len(np.unique(visits)) < len(visits):
        raise ValueError("it offers customers that are not the pair's, or one twice")
    if not np.isfinite(incomes).all() or (incomes.size and not offer.ruins and len(customers) > MOST_LISTED):
        raise ValueError("it cannot have made that offer")


def _without(customers: Sequence[int], others: Sequence[int]) -> tuple[int, ...]:
    return tuple(sorted(set(customers).difference(others)))
