"""Answers `Price` and `Complete`: from a list of all routes where one fits, else by a beam search."""

import threading
from collections.abc import Sequence

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.proposals import Proposals, pack
from dimasa.routing.questions import Complete, Completed, Price, Priced, Sieve, Terms
from dimasa.routing.valuation import best_of, values, wanted_values
from dimasa.routing.vehicle.beam import beam_search
from dimasa.routing.vehicle.listing import list_routes
from dimasa.routing.vehicle.rules import Rules

_LARGEST_PART = 0.6
_EFFORT_FOR_A_PART = 0.1

# Listing peaks at several hundred megabytes, so vehicles that share a process take turns.
_listing_turns = threading.BoundedSemaphore(2)


class Pricer:
    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._servable = np.flatnonzero(rules.forbidden == 0)
        self._lock = threading.Lock()
        self._tried_listing = False
        self._all_routes: Proposals | None = None
        # Questions come in runs with the same customers and sieves, so the latest of each is kept.
        self._part: tuple[tuple[int, ...], Proposals | None] | None = None
        self._sifted: list[tuple[bytes, Proposals]] = []
        self._sifted_from: Proposals | None = None

    def price(self, question: Price) -> Priced:
        routes, whole = self._routes_for(question.terms), True
        if routes is None and question.limit == 0:
            return Priced(pack([]), None)
        if routes is None:
            routes, whole = beam_search(self._rules, self._candidates(question.terms), question.terms)
        scores = wanted_values(routes, question.terms)
        return Priced(
            routes.take(best_of(scores, question.least, question.limit)),
            float(scores.max(initial=question.least)) if whole else None,
        )

    def complete(self, question: Complete) -> Completed:
        routes = self._routes_for(question.terms)
        if routes is None:
            return Completed(pack([]), None)
        wanted = np.flatnonzero(wanted_values(routes, question.terms) > question.least)
        total = len(wanted)
        if total > question.limit:
            wanted = wanted[np.arange(question.limit) * total // max(1, question.limit)]
        return Completed(routes.take(wanted), total)

    def _candidates(self, terms: Terms) -> Ints:
        return np.setdiff1d(self._servable, np.array(terms.excluded, np.int64), assume_unique=True)

    def _routes_for(self, terms: Terms) -> Proposals | None:
        """A list that holds every route that `terms` want, if there is room for one."""
        with self._lock:
            count, servable = len(self._candidates(terms)), len(self._servable)
            routes = self._list_all() if count > _LARGEST_PART * servable else None
            if routes is None and (count < servable or not count):
                routes = self._list_part(terms) or self._all_routes
            return None if routes is None else self._sift(routes, terms.sieves)

    def _list_all(self) -> Proposals | None:
        if not self._tried_listing:
            with _listing_turns:
                listing = list_routes(self._rules, self._servable)
            self._all_routes = listing.proposals if listing.whole else None
            self._tried_listing = True
        return self._all_routes

    def _list_part(self, terms: Terms) -> Proposals | None:
        if self._part is None or self._part[0] != terms.excluded:
            listing = list_routes(self._rules, self._candidates(terms), _EFFORT_FOR_A_PART)
            self._part = terms.excluded, listing.proposals if listing.whole else None
        return self._part[1]

    def _sift(self, routes: Proposals, sieves: Sequence[Sieve]) -> Proposals:
        if not sieves:
            return routes
        if self._sifted_from is not routes:
            self._sifted, self._sifted_from = [], routes
        for depth, sieve in enumerate(sieves):
            key = sieve.prices.tobytes() + repr((sieve.bands, sieve.least)).encode()
            if depth >= len(self._sifted) or self._sifted[depth][0] != key:
                kept = np.flatnonzero(values(routes, sieve.prices, sieve.bands) > sieve.least)
                self._sifted[depth:] = [(key, routes.take(kept))]
            routes = self._sifted[depth][1]
        return routes
