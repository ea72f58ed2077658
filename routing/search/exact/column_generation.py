"""Column generation: the master's duals go out as prices, and routes come back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple, TypeVar, cast

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.questions import Complete, Completed, Price, Priced, Question, Sieve, Skill, Terms
from dimasa.routing.search.exact.columns import Columns, distinct, joined, keys_of, proposed_by
from dimasa.routing.search.exact.decisions import Decision, Pair, Seat
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import ROUNDING, Relaxation
from dimasa.routing.search.exact.restricted_master import Programme
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.instance import Asking, Brief

_SAMPLE = 2500
_ROUTES_PER_ROUND, _ROUTES_PER_ROUND_UNCOUNTED = 500, 150
_FEWEST_PER_GROUP = 40
_REMEMBERED = 20_000
_MOST_ROUNDS = 300
_MOST_STALLS, _NEXT_TO_NOTHING = 2, 5
_ROUNDS_BEFORE_SMOOTHING, _SMOOTHING = 25, 0.8
_MOST_ROUNDS_WITHOUT_BOUNDS = 10

_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class Scope:
    """The routes that are still in question. Each of `sieves` has one sieve for each group."""

    decisions: tuple[Decision, ...] = ()
    sieves: tuple[tuple[Sieve, ...], ...] = ()


class Census(NamedTuple):
    """Each route of `sample` stands for `weights` routes, of `total` in all."""

    sample: Columns
    weights: Floats
    total: int


class Pricing(NamedTuple):
    """With `exact`, the gap holds for every route in scope, and not only for those of the pool."""

    relaxation: Relaxation
    exact: bool


class _Quote(NamedTuple):
    """The gap at some prices. It is a guess unless every vehicle gave a bound for them."""

    prices: Floats
    gap: float


_GAP = attrgetter("gap")


class Market:
    """Puts questions to the first vehicle of each group, and remembers the routes proposed."""

    def __init__(self, brief: Brief, master: Master, known: Columns) -> None:
        self._brief = brief
        self._master = master
        self._known = known
        self._gives_bounds = False
        self._counts = True
        self.rounds = 0

    @property
    def is_in_the_dark(self) -> bool:
        """Whether the routes have proved too many to count, and the heuristics can do without a tree."""
        return not self._counts and self._brief.all_can(Skill.IMPROVE)

    def best_profits(self, prices: Floats | None = None) -> Asking[Floats | None]:
        """The most that a vehicle of each group can earn after paying `prices`, if all of them can tell."""
        target = Target(self._brief)
        nothing = np.zeros(len(target.right_sides))

        def question(group: int) -> Price:
            terms = _terms(target, Scope(), group, nothing)
            bands = tuple(band._replace(slope=1.0) for band in terms.bands)
            paid = terms.prices if prices is None else prices
            return Price(Terms(paid, bands, terms.excluded), self._least_known_value(group, paid), 0)

        bounds = [answer.bound for answer in (yield from self._ask(question, Priced))]
        self._gives_bounds |= None not in bounds
        return None if None in bounds else np.array(bounds)

    def at_hand(self, target: Target, scope: Scope) -> Pool:
        return Pool.of(target, self._known).obeying(target, scope.decisions)

    def census(self, target: Target, scope: Scope, limit: int | None = None) -> Asking[Census | None]:
        """All routes in scope, or a sample where a group has more than `limit`. None: not all can tell."""
        if not self._brief.all_can(Skill.COMPLETE):
            return None
        nothing = np.zeros(len(target.right_sides))
        share = limit or max(_SAMPLE // len(self._brief.groups), _SAMPLE // 20)
        answers = yield from self._ask(
            lambda g: Complete(_terms(target, scope, g, nothing), -1.0, share), Completed
        )
        if any(answer.total is None for answer in answers):
            self._counts &= bool(scope.sieves)
            return None
        totals = np.array([answer.total for answer in answers])
        sample = _columns(answers)
        sizes = np.array([answer.proposals.size for answer in answers])
        return Census(sample, totals[sample.groups] / sizes[sample.groups], int(totals.sum()))

    def price_out(
        self, target: Target, scope: Scope, guide: Floats | None, deep_enough: float = np.inf
    ) -> Asking[Pricing]:
        """Generate columns until no vehicle has a better one, or their bounds refute the target.

        It also stops when the master is `deep_enough`, since more columns only make it deeper. When it drags
        on, the prices that go out stay near the best so far (Wentges's smoothing).
        """
        programme = Programme(self._master, target, self.at_hand(target, scope), guide)
        count = _ROUTES_PER_ROUND if self._counts else _ROUTES_PER_ROUND_UNCOUNTED
        quote = best = _Quote(programme.duals, np.inf)
        proof, smoothed, stalls = None, False, 0
        for round_number in range(_MOST_ROUNDS if self._gives_bounds else _MOST_ROUNDS_WITHOUT_BOUNDS):
            if programme.duals @ target.right_sides > deep_enough:
                break
            prices = programme.duals + _SMOOTHING * smoothed * (best.prices - programme.duals)
            answers = yield from self._price(target, scope, prices, ROUNDING / 10, count)
            fresh = self._admitted(target, _columns(answers))
            # A plan's route may cost as much less than nothing as its vehicle's bound allows.
            rebates = np.array([answer.bound or 0.0 for answer in answers])
            np.maximum.at(rebates, fresh.groups, -(target.matrix(fresh) @ prices))
            quote = _Quote(prices, programme.gap(prices, rebates))
            best = min(best, quote, key=_GAP)
            if all(answer.bound is not None for answer in answers):
                proof = min(proof or quote, quote, key=_GAP)
            held = keys_of(programme.columns, self._brief)
            fresh = fresh.take(np.flatnonzero(~np.isin(keys_of(fresh, self._brief), held)))
            self.remember(fresh)
            stalls += self.is_in_the_dark and any(map(_has_given_up, answers))
            if (proof and proof.gap < 0) or not (fresh.size or smoothed) or stalls == _MOST_STALLS:
                break
            programme.add(fresh)
            smoothed = fresh.size > 0 and round_number >= _ROUNDS_BEFORE_SMOOTHING
        return Pricing(programme.relaxation(*(proof or quote)), proof is not None)

    def sieves(self, target: Target, relaxation: Relaxation) -> tuple[Sieve, ...]:
        """For exact pricing: the routes that cost more than the gap are in no plan."""
        terms = (target.prices_for(group, relaxation.duals) for group in range(len(self._brief.groups)))
        return tuple(Sieve(prices, bands, -relaxation.gap - ROUNDING) for prices, bands in terms)

    def cheapest(self, target: Target, scope: Scope, relaxation: Relaxation, count: int) -> Asking[Columns]:
        """About `count` routes that cost least, among which a plan is likeliest."""
        answers = yield from self._price(target, scope, relaxation.duals, -relaxation.gap - ROUNDING, count)
        return _columns(answers)

    def remember(self, routes: Columns) -> None:
        self._known = distinct(joined([routes, self._known]), self._brief, _REMEMBERED)

    def _price(
        self, target: Target, scope: Scope, duals: Floats, least: float, count: int
    ) -> Asking[list[Priced]]:
        share = max(count // len(self._brief.groups), _FEWEST_PER_GROUP)
        return self._ask(lambda group: Price(_terms(target, scope, group, duals), least, share), Priced)

    def _ask(self, question: Callable[[int], Question], _kind: type[_Answer]) -> Asking[list[_Answer]]:
        self.rounds += 1
        speakers = [group.vehicles[0] for group in self._brief.groups]
        answers = yield {speaker: question(group) for group, speaker in enumerate(speakers)}
        return [cast(_Answer, answers[speaker]) for speaker in speakers]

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


def _terms(target: Target, scope: Scope, group: int, duals: Floats) -> Terms:
    pairs = [decision for decision in scope.decisions if isinstance(decision, Pair)]
    seats = [decision for decision in scope.decisions if isinstance(decision, Seat)]
    elsewhere = {seat.customer for seat in seats if (seat.group == group) != seat.holds}
    return Terms(
        *target.prices_for(group, duals),
        excluded=tuple(sorted(elsewhere.union(np.flatnonzero(~target.brief.customers).tolist()))),
        together=tuple((pair.first, pair.second) for pair in pairs if pair.holds),
        apart=tuple((pair.first, pair.second) for pair in pairs if not pair.holds),
        sieves=tuple(sieves[group] for sieves in scope.sieves),
    )
