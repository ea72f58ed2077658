"""Answers `Price` and `Complete`: by a scan where a list of the routes pays, and otherwise by labelling."""

import threading
from collections import deque
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.proposals import Proposals, pack
from dimasa.routing.questions import Complete, Completed, Price, Priced, Sieve, Terms
from dimasa.routing.valuation import best_of, values, wanted_values
from dimasa.routing.vehicle.enumeration.list_size import estimated_routes
from dimasa.routing.vehicle.enumeration.listing import list_routes
from dimasa.routing.vehicle.enumeration.priced_listing import PricedListing
from dimasa.routing.vehicle.labelling.labeller import Labeller
from dimasa.routing.vehicle.rules.pairs import count_orders
from dimasa.routing.vehicle.rules.resources import Rules

_LARGEST_PART = 0.6
_EFFORT_FOR_A_PART = 0.1
_SHORT_LIST, _LONGEST_LIST = 100_000, 5_000_000
_LISTED_PER_ROUTE_ASKED = 1500
_LISTED_PER_BOUND = 10_000
_WORK_FOR_PAIRS = 10
"""A route of pairs takes about so many times longer to list."""
_SIEVED_LISTS = 6
"""Probes at several thresholds take turns, each with sieves of its own."""
_FEW_CUSTOMERS = 24
_EFFORT_FOR_A_FIRST_TRY = 0.01

# Listing peaks at several hundred megabytes, so vehicles that share a process take turns.
_listing_turns = threading.BoundedSemaphore(2)


def _work_per_route(rules: Rules) -> int:
    return _WORK_FOR_PAIRS if rules.paired else 1


def _key_of(sieve: Sieve) -> bytes:
    return sieve.prices.tobytes() + repr((sieve.bands, sieve.least, sieve.idle_price)).encode()


class _Source:
    """The routes over some of the customers. `effort` scales the memory and the work that it may take."""

    def __init__(self, rules: Rules, candidates: Ints, effort: float) -> None:
        self._rules = rules
        self._candidates = candidates
        self._effort = effort
        self._tried = False
        self.listed: Proposals | None = None
        self._sieved: deque[tuple[list[bytes], Proposals]] = deque(maxlen=_SIEVED_LISTS)

    def list_within(self, routes: float) -> Proposals | None:
        """The list, if there is one already, or it would hold about so many `routes` at most."""
        longest = self._effort * _LONGEST_LIST / _work_per_route(self._rules)
        if not self._tried and self._size <= min(routes, longest):
            self._tried = True
            with _listing_turns:
                self._list(self._effort)
        return self.listed

    def enumerate(self, question: Complete) -> Proposals | None:
        """For pairs, the list is that of the sieves alone, and so serves all questions that have them."""
        routes, sieves = self.labeller.routes(question), question.terms.sieves
        if routes is not None and sieves and self._rules.paired:
            self._sieved.appendleft((list(map(_key_of, sieves)), routes))
        return routes

    def enumerated_for(self, sieves: Sequence[Sieve]) -> Proposals | None:
        lists = (routes for keys, routes in self._sieved if keys == list(map(_key_of, sieves[: len(keys)])))
        return next(lists, None)

    @cached_property
    def labeller(self) -> Labeller | PricedListing:
        return (PricedListing if self._rules.paired else Labeller)(
            self._rules, self._candidates, self._effort
        )

    @cached_property
    def _size(self) -> float:
        # Most parts are listed sooner than they are measured.
        if self._effort < 1 or len(self._candidates) <= _FEW_CUSTOMERS:
            self._list(_EFFORT_FOR_A_FIRST_TRY)
        self._tried = self.listed is not None
        return np.inf if self._tried else estimated_routes(self._rules, self._candidates)

    def _list(self, effort: float) -> None:
        listing = list_routes(self._rules, self._candidates, effort)
        self.listed = listing.proposals if listing.whole else None


class Pricer:
    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._servable = np.flatnonzero(rules.forbidden[: count_orders(rules)] == 0)
        self._lock = threading.Lock()
        self._whole = _Source(rules, self._servable, 1.0)
        self._bounds_labelled = 0
        # Questions come in runs with the same customers and sieves, so the latest of each is kept.
        self._part: tuple[tuple[int, ...], _Source] | None = None
        self._sifted: list[tuple[bytes, Proposals]] = []
        self._sifted_from: Proposals | None = None

    def price(self, question: Price) -> Priced:
        with self._lock:
            # A long list is made once labelling has taken about as much time as it would.
            worth_listing = _LISTED_PER_BOUND * self._bounds_labelled / _work_per_route(self._rules)
            routes = self._listed(question.terms, _SHORT_LIST + worth_listing)
            if routes is None:
                answer = self._source(question.terms).labeller.price(question)
                self._bounds_labelled += answer.bound is not None
                return answer
        scores = wanted_values(routes, question.terms)
        return Priced(
            routes.take(best_of(scores, question.least, question.limit)),
            float(scores.max(initial=question.least)),
        )

    def complete(self, question: Complete) -> Completed:
        terms = question.terms
        # A fleet of many kinds is asked for few routes each, and its lists together would take too long.
        worth_listing = (
            0 if terms.sieves else _LISTED_PER_ROUTE_ASKED * question.limit / _work_per_route(self._rules)
        )
        with self._lock:
            routes = self._listed(terms, max(_SHORT_LIST, worth_listing))
            if routes is None:
                # With no prices to prune by, enumeration is only a slower way to list.
                priced = bool(terms.sieves) or terms.prices.any()
                if not priced or (routes := self._source(terms).enumerate(question)) is None:
                    return Completed(pack([]), None)
                routes = self._sift(routes, terms.sieves)
        wanted = np.flatnonzero(wanted_values(routes, terms) > question.least)
        total = len(wanted)
        if total > question.limit:
            wanted = wanted[np.arange(question.limit) * total // max(1, question.limit)]
        return Completed(routes.take(wanted), total)

    def _listed(self, terms: Terms, most: float) -> Proposals | None:
        """A list that holds every route that `terms` want, unless it must be made and is over `most` long."""
        source = self._source(terms)
        routes = None if source is self._whole else source.list_within(np.inf)
        if routes is None:
            routes = self._whole.list_within(most) if source is self._whole else self._whole.listed
        if routes is None:
            routes = source.enumerated_for(terms.sieves)
        return None if routes is None else self._sift(routes, terms.sieves)

    def _source(self, terms: Terms) -> _Source:
        if not terms.excluded:
            return self._whole
        if self._part is None or self._part[0] != terms.excluded:
            candidates = np.setdiff1d(self._servable, np.array(terms.excluded, np.int64), assume_unique=True)
            most_of_them = len(candidates) > _LARGEST_PART * len(self._servable)
            if most_of_them and self._whole.list_within(_SHORT_LIST) is not None:
                return self._whole
            self._part = terms.excluded, _Source(self._rules, candidates, _EFFORT_FOR_A_PART)
        return self._part[1]

    def _sift(self, routes: Proposals, sieves: Sequence[Sieve]) -> Proposals:
        if not sieves:
            return routes
        if self._sifted_from is not routes:
            self._sifted, self._sifted_from = [], routes
        for depth, sieve in enumerate(sieves):
            key = _key_of(sieve)
            if depth >= len(self._sifted) or self._sifted[depth][0] != key:
                kept = np.flatnonzero(
                    values(routes, sieve.prices, sieve.bands, sieve.idle_price) > sieve.least
                )
                self._sifted[depth:] = [(key, routes.take(kept))]
            routes = self._sifted[depth][1]
        return routes
