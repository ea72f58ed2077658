"""Column generation, where prices are made: the master's duals go out as prices, and routes come back.

`ColumnGenerator.price_out` is the loop. `RestrictedMaster` gives it the duals, and `Target.prices_for` turns
them into a price for each customer.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple, TypeVar, cast

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.questions import Complete, Completed, Price, Priced, Question, Sieve, Skill, Terms
from dimasa.routing.search.exact.columns import Columns, distinct, joined, keys_of, proposed_by
from dimasa.routing.search.exact.decisions import Decision, GroupAssignment, Pair
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import ROUNDING, Relaxation
from dimasa.routing.search.exact.restricted_master import RestrictedMaster
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.instance import Asking, Instance

_SAMPLE = 2500
_ROUTES_PER_ROUND, _ROUTES_PER_ROUND_UNCOUNTED = 500, 150
_FEWEST_PER_GROUP, _FEWEST_ON_A_SLOW_LINK = 40, 250
_REMEMBERED = 20_000
_MOST_ROUNDS = 300
_MOST_STALLS, _NEXT_TO_NOTHING = 2, 5
_ROUNDS_BEFORE_SMOOTHING, _SMOOTHING = 25, 0.8
_MOST_ROUNDS_WITHOUT_BOUNDS = 10
_MOST_ARCS = 20_000_000
"""Of all groups together. To price, each builds a network with an arc for every pair of customers."""

_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class RouteSpace:
    """The routes that are still in question. Each of `sieves` has one sieve for each group."""

    decisions: tuple[Decision, ...] = ()
    sieves: tuple[tuple[Sieve, ...], ...] = ()


class RouteSample(NamedTuple):
    """Each route of `routes` stands for `weights` routes, of `total` in all."""

    routes: Columns
    weights: Floats
    total: int


class Pricing(NamedTuple):
    """With `exact`, the gap holds for every route of the space, and not only for those of the pool."""

    relaxation: Relaxation
    exact: bool


class _DualBound(NamedTuple):
    """The gap at some prices. It is a guess unless every vehicle gave a bound for them."""

    prices: Floats
    gap: float


_GAP = attrgetter("gap")


class ColumnGenerator:
    """Puts questions to the first vehicle of each group, and remembers the routes proposed."""

    def __init__(self, instance: Instance, master: Master, known: Columns) -> None:
        self._instance = instance
        self._master = master
        self._known = known
        self._gives_bounds = False
        arcs = int(instance.customers.sum()) ** 2 * len(instance.groups)
        self.is_too_large = arcs > _MOST_ARCS and instance.all_can(Skill.IMPROVE)
        self._counts = not self.is_too_large
        self.has_pairs, self.rounds = instance.has_pairs, 0

    @property
    def cannot_enumerate(self) -> bool:
        """Whether the routes have proved too many to count, and the heuristics can do without a tree."""
        return not self._counts and self._instance.all_can(Skill.IMPROVE)

    def best_profits(self, prices: Floats | None = None) -> Asking[Floats | None]:
        """The most that a vehicle of each group can earn after paying `prices`, if all of them can tell."""
        target = Target(self._instance)
        nothing = np.zeros(len(target.right_sides))

        def question(group: int) -> Price:
            terms = _terms(target, RouteSpace(), group, nothing)
            bands = tuple(band._replace(slope=1.0) for band in terms.bands)
            paid = terms.prices if prices is None else prices
            return Price(Terms(paid, bands, terms.excluded), self._least_known_value(group, paid), 0)

        bounds = [answer.bound for answer in (yield from self._ask(question, Priced))]
        self._gives_bounds |= None not in bounds
        return None if None in bounds else np.array(bounds)

    def at_hand(self, target: Target, space: RouteSpace) -> Pool:
        return Pool.of(target, self._known).obeying(target, space.decisions)

    def sample(
        self, target: Target, space: RouteSpace, limit: int | None = None
    ) -> Asking[RouteSample | None]:
        """All routes of `space`, or a sample where a group has over `limit`. None: not all can count."""
        if not self._instance.all_can(Skill.COMPLETE):
            return None
        share = limit or max(_SAMPLE // len(self._instance.groups), _SAMPLE // 20)
        return (yield from self._complete(target, space, share, {}))

    def fill(self, target: Target, space: RouteSpace, sample: RouteSample) -> Asking[RouteSample | None]:
        """All the routes that `sample` stands for. A group that it holds in full is not asked again."""
        if sample.routes.size == sample.total:
            return sample
        routes, groups = sample.routes
        in_full = {
            group: Completed(routes.take(own := np.flatnonzero(groups == group)), len(own))
            for group in np.unique(groups[sample.weights == 1]).tolist()
        }
        return (yield from self._complete(target, space, sample.total, in_full))

    def _complete(
        self, target: Target, space: RouteSpace, limit: int, known: Mapping[int, Completed]
    ) -> Asking[RouteSample | None]:
        nothing = np.zeros(len(target.right_sides))
        answers = yield from self._ask(
            lambda g: Complete(_terms(target, space, g, nothing), -1.0, limit), Completed, known
        )
        if any(answer.total is None for answer in answers):
            self._counts &= bool(space.sieves)
            return None
        totals = np.array([answer.total for answer in answers])
        routes = _columns(answers)
        sizes = np.array([answer.proposals.size for answer in answers])
        return RouteSample(routes, totals[routes.groups] / sizes[routes.groups], int(totals.sum()))

    def price_out(
        self, target: Target, space: RouteSpace, guide: Floats | None, deep_enough: float = np.inf
    ) -> Asking[Pricing]:
        """Generate columns until no vehicle has a better one, or their bounds refute the target.

        It also stops when the master is `deep_enough`, since more columns only make it deeper. When it drags
        on, the prices that go out stay near the best so far (Wentges's smoothing).
        """
        restricted = RestrictedMaster(self._master, target, self.at_hand(target, space), guide)
        count = _ROUTES_PER_ROUND if self._counts else _ROUTES_PER_ROUND_UNCOUNTED
        latest = best = _DualBound(restricted.duals, np.inf)
        proof, smoothed, stalls = None, False, 0
        for round_number in range(_MOST_ROUNDS if self._gives_bounds else _MOST_ROUNDS_WITHOUT_BOUNDS):
            if restricted.duals @ target.right_sides > deep_enough:
                break
            prices = restricted.duals + _SMOOTHING * smoothed * (best.prices - restricted.duals)
            answers = yield from self._price(target, space, prices, ROUNDING / 10, count)
            fresh = self._admitted(target, _columns(answers))
            # A plan's route may cost as much less than nothing as its vehicle's bound allows.
            corrections = np.array([answer.bound or 0.0 for answer in answers])
            np.maximum.at(corrections, fresh.groups, -(target.matrix(fresh) @ prices))
            latest = _DualBound(prices, restricted.gap(prices, corrections))
            best = min(best, latest, key=_GAP)
            if all(answer.bound is not None for answer in answers):
                proof = min(proof or latest, latest, key=_GAP)
            held = keys_of(restricted.columns, self._instance)
            fresh = fresh.take(np.flatnonzero(~np.isin(keys_of(fresh, self._instance), held)))
            self.remember(fresh)
            stalls += self.cannot_enumerate and any(map(_has_given_up, answers))
            if (proof and proof.gap < 0) or not (fresh.size or smoothed) or stalls == _MOST_STALLS:
                break
            restricted.add(fresh)
            smoothed = fresh.size > 0 and round_number >= _ROUNDS_BEFORE_SMOOTHING
        return Pricing(restricted.relaxation(*(proof or latest)), proof is not None)

    def sieves(self, target: Target, relaxation: Relaxation) -> tuple[Sieve, ...]:
        """For exact pricing: the routes that cost more than the gap are in no plan."""
        duals, least = relaxation.duals, -relaxation.gap - ROUNDING
        groups = range(len(self._instance.groups))
        return tuple(Sieve(*target.prices_for(g, duals), least, target.idle_price(g, duals)) for g in groups)

    def cheapest(
        self, target: Target, space: RouteSpace, relaxation: Relaxation, count: int
    ) -> Asking[Columns]:
        """About `count` routes that cost least, among which a plan is likeliest."""
        answers = yield from self._price(target, space, relaxation.duals, -relaxation.gap - ROUNDING, count)
        return _columns(answers)

    def remember(self, routes: Columns) -> None:
        self._known = distinct(joined([routes, self._known]), self._instance, _REMEMBERED)

    def _price(
        self, target: Target, space: RouteSpace, duals: Floats, least: float, count: int
    ) -> Asking[list[Priced]]:
        fewest = _FEWEST_ON_A_SLOW_LINK if self._instance.pace.usual else _FEWEST_PER_GROUP
        share = max(count // len(self._instance.groups), fewest)
        return self._ask(lambda group: Price(_terms(target, space, group, duals), least, share), Priced)

    def _ask(
        self, question: Callable[[int], Question], _kind: type[_Answer], known: Mapping[int, _Answer] = {}
    ) -> Asking[list[_Answer]]:
        """An answer for each group. Those whose answer is `known` are not asked."""
        self.rounds += 1
        speakers = dict(enumerate(group.vehicles[0] for group in self._instance.groups))
        answers = yield {v: question(group) for group, v in speakers.items() if group not in known}
        return [
            known[group] if group in known else cast(_Answer, answers[v]) for group, v in speakers.items()
        ]

    def _admitted(self, target: Target, routes: Columns) -> Columns:
        return routes.take(np.flatnonzero(target.admits(routes.groups, routes.routes.profits)))

    def _least_known_value(self, group: int, prices: Floats) -> float:
        values = self._known.routes.profits - self._known.routes.sums(prices)
        return float(values[self._known.groups == group].min(initial=0.0)) - 1.0


def _has_given_up(answer: Priced) -> bool:
    """A vehicle that finds next to nothing has tried for a bound."""
    return answer.bound is None and answer.proposals.size < _NEXT_TO_NOTHING


def _columns(answers: Sequence[Priced | Completed]) -> Columns:
    return joined([proposed_by(group, answer.proposals) for group, answer in enumerate(answers)])


def _terms(target: Target, space: RouteSpace, group: int, duals: Floats) -> Terms:
    pairs = [decision for decision in space.decisions if isinstance(decision, Pair)]
    assigned = [decision for decision in space.decisions if isinstance(decision, GroupAssignment)]
    elsewhere = {decision.customer for decision in assigned if (decision.group == group) != decision.holds}
    return Terms(
        *target.prices_for(group, duals),
        excluded=tuple(sorted(elsewhere.union(np.flatnonzero(~target.instance.customers).tolist()))),
        together=tuple((pair.first, pair.second) for pair in pairs if pair.holds),
        apart=tuple((pair.first, pair.second) for pair in pairs if not pair.holds),
        sieves=tuple(sieves[group] for sieves in space.sieves),
        idle_price=target.idle_price(group, duals),
    )
