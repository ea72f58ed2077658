"""A vehicle's answers to the coordinator's questions."""

import hashlib
import hmac
from collections.abc import Collection, Iterable
from dataclasses import astuple, replace

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import Territory, Vehicle
from dimasa.routing.proposals import pack
from dimasa.routing.questions import (
    MOST_PIECES,
    MOST_REARRANGED_CUSTOMERS,
    MOST_REARRANGED_ROUTES,
    Answer,
    Complete,
    Completed,
    Confirm,
    Entry,
    Improve,
    Improved,
    Price,
    Question,
    Rearrange,
    Relax,
    Ruins,
    Skill,
    Terms,
    WhyNot,
)
from dimasa.routing.vehicle.enumeration.listing import Listing, list_routes
from dimasa.routing.vehicle.local_search.rearranging import rearrange
from dimasa.routing.vehicle.local_search.rebuilding import are_distinct_customers, improve
from dimasa.routing.vehicle.objections import Objector, confirm, idle_breaks
from dimasa.routing.vehicle.pricing import Pricer
from dimasa.routing.vehicle.relaxation.relaxer import Relaxer
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.progress import Progress, first_progress

ALL_SKILLS = frozenset(Skill)


class Planner:
    """Plans for one vehicle, over one territory, from one point of its day. Any thread may ask."""

    def __init__(
        self,
        vehicle: Vehicle,
        territory: Territory,
        progress: Progress | None = None,
        barred: Collection[str] = (),
        skills: frozenset[Skill] = ALL_SKILLS,
    ) -> None:
        self._vehicle = vehicle
        self._progress = progress
        self._skills = skills
        self._rules = rules_of(vehicle, territory, progress, barred)
        self._orders = len(territory.customers)
        self._pricer = Pricer(self._rules)
        self._relaxer = Relaxer(self._rules)
        progress = progress or first_progress(vehicle, territory)
        self._objector = Objector(self._rules, vehicle, territory, progress)
        self._idle_breaks = idle_breaks(self._rules, progress)

    def entry(self, fleet_key: bytes | None) -> Entry:
        """`fleet_key` is shared by the vehicles alone: from a plain digest the figures could be guessed."""
        fingerprint = None
        if fleet_key is not None:
            # Tools count through the customers that they allow.
            figures = astuple(replace(self._vehicle, id="", carried=0.0, owner=None, tools=frozenset()))
            facts = repr((figures, self._progress)).encode() + self._rules.forbidden.tobytes()
            fingerprint = hmac.new(fleet_key, facts, hashlib.sha256).hexdigest()[:32]
        idle_profit = self._rules.limits.idle_profit
        return Entry(
            self._vehicle.member,
            self._skills,
            idle_profit,
            fingerprint,
            self._idle_breaks,
            Skill.IMPROVE in self._skills,
            Skill.COMPLETE in self._skills,
        )

    def answer(self, question: Question) -> Answer:
        """Raises ValueError for a question that makes no sense in this territory."""
        match question:
            case Price(terms, _, limit):
                self._check_terms(terms, limit)
                return self._pricer.price(question)
            case Complete(terms, _, limit):
                self._check_terms(terms, limit)
                if Skill.COMPLETE not in self._skills:
                    return Completed(pack([]), None)
                return self._pricer.complete(question)
            case Relax():
                self._check_prices(question.prices)
                return self._relaxer.answer(question)
            case Improve(route, ruins, limit):
                self._check_route(route)
                if ruins is not None:
                    self._check_ruins(ruins, limit)
                improved = improve(self._rules, question)
                return _without_idle_offers(improved) if self._idle_breaks else improved
            case Rearrange():
                self._check_rearrangement(question)
                return rearrange(self._rules, question)
            case WhyNot(route, customers):
                self._check_route(route)
                self._check_customers((*set(route), *customers))
                return self._objector.why_not(question)
            case Confirm(route):
                self._check_route(route)
                return confirm(self._rules, question)

    def listing(self, customers: Collection[int], effort: float) -> Listing:
        """Its routes over a few `customers`, as far as that share of the memory cap holds them."""
        self._check_customers(customers)
        candidates = np.array(sorted(customers), np.int64)
        return list_routes(self._rules, candidates[self._rules.forbidden[candidates] == 0], effort)

    def _check_prices(self, *lists: Floats) -> None:
        if not all(prices.shape == (self._orders,) and np.isfinite(prices).all() for prices in lists):
            raise ValueError("there must be one finite price for each customer")

    def _check_terms(self, terms: Terms, limit: int) -> None:
        self._check_prices(terms.prices, *(sieve.prices for sieve in terms.sieves))
        if limit < 0:
            raise ValueError("the limit is negative")
        self._check_customers(terms.excluded, *terms.together, *terms.apart)

    def _check_ruins(self, ruins: Ruins, limit: int) -> None:
        sizes, floors, ceilings, lengths, detours, stops = ruins
        if not (
            sizes.shape == floors.shape == ceilings.shape == (sizes.size,)
            and lengths.shape == detours.shape == (sizes.sum(),)
            and stops.shape == (lengths.sum(),)
            and sizes.max(initial=0) <= MOST_PIECES
            and lengths.all()
        ):
            raise ValueError("the ruins' pieces and customers do not add up")
        if limit < 0:
            raise ValueError("the limit is negative")
        if not are_distinct_customers(ruins, self._orders):
            raise ValueError("a ruin frees a customer twice, or one that is not in the territory")

    def _check_rearrangement(self, question: Rearrange) -> None:
        customers, lengths, penalties = question.customers, question.lengths, question.penalties
        if not (
            customers.ndim == lengths.ndim == 1
            and penalties.shape == customers.shape
            and lengths.sum() <= customers.size
            and (
                question.pickups is None
                or (self._rules.paired and question.pickups.shape == (lengths.sum(),))
            )
        ):
            raise ValueError("the routes and their customers do not add up")
        if customers.size > MOST_REARRANGED_CUSTOMERS or lengths.size > MOST_REARRANGED_ROUTES:
            raise ValueError("there are too many routes and customers to rearrange")
        if not (
            np.isfinite(penalties).all() and 0 <= question.temperature < np.inf and question.softness > 0
        ):
            raise ValueError("a penalty, the temperature or the softness is out of range")
        if min(question.ruins, question.seed) < 0:
            raise ValueError("the number of ruins or the seed is negative")
        self._check_customers(customers.tolist())

    def _check_route(self, route: tuple[int, ...]) -> None:
        """With pairs, `nodes_of` tells whether a customer is named too often."""
        self._check_customers(set(route) if self._rules.paired else route)

    # Kernels do not check their indices.
    def _check_customers(self, *lists: Iterable[int]) -> None:
        for customers in map(list, lists):
            if not all(0 <= customer < self._orders for customer in customers):
                raise ValueError("a customer is not in the territory")
            if len(set(customers)) < len(customers):
                raise ValueError("a customer is named twice")


def _without_idle_offers(improved: Improved) -> Improved:
    routes, counts = improved.proposals, improved.counts
    kept = np.flatnonzero(np.diff(routes.offsets)[1:])
    ruins = np.repeat(np.arange(len(counts)), counts)[kept]
    left = np.bincount(ruins, minlength=len(counts)).astype(np.uint16)
    return Improved(routes.take(np.append(0, kept + 1)), left)
