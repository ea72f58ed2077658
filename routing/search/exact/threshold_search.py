"""Raises one goal and proves it, by asking at several thresholds whether any plan is better."""

import math
import sys
from collections.abc import Iterator, Mapping
from functools import cache, partial

from dimasa.routing.model import TOLERANCE
from dimasa.routing.search.exact.branch_and_cut import Cutoff
from dimasa.routing.search.exact.branch_and_price import BranchAndPrice, Candidates
from dimasa.routing.search.exact.column_generation import RouteSpace
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.goals import Raise
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Solution
from dimasa.routing.search.steps import Task

_STEPS = 40
_STRIDE, _PROBED_SHARE = 0.15, 0.88
"""Shares of the way down from the first bound: of that so far, and of that to the incumbent."""
_STRIDE_FOR_OWNERS = 2.0
"""Their bound is weak, so the way down is long, and a tree near its top is hardly smaller."""
_TURNS, _PLACES_APART = 4, 3
_FEW_ROUTES, _STEPS_ON_FEW_ROUTES = 500, 15
_RESOLUTION = 0.002
_FIRST_STEP_SHARE = 1 / 50
_RESTART_SHARE = 0.3


class ThresholdSearch:
    """`held` are the plans that match the incumbent in the goals before, and `candidates` their routes.

    `bound` is for those plans. It is the goal's own if they are all such plans, which `is_only_case` tells.
    """

    def __init__(
        self,
        tree: BranchAndPrice,
        best: Incumbent,
        goal: int,
        held: Target,
        candidates: Candidates,
        *,
        is_only_case: bool,
    ) -> None:
        self._tree = tree
        self._best = best
        self._index = goal
        self._goal = best.goals[goal]
        self._beyond = cache(partial(self._goal.beyond, held))
        self._levels = held.levels
        self._candidates = {-math.inf: candidates}
        self._is_only_case = is_only_case
        self.bound = best.bounds[goal]

    @property
    def score(self) -> float:
        return self._best.scores[self._index]

    def proved(self) -> bool:
        return self.score >= self.bound - TOLERANCE

    @property
    def _just_below(self) -> float:
        return self.score - 3 * TOLERANCE

    @property
    def _is_on_a_level(self) -> bool:
        """There the count is exact, so a threshold just below would shut the incumbent itself out."""
        return any(level.income + TOLERANCE >= self._just_below for level in self._levels)

    def routes_for_ties(self) -> Candidates:
        """The candidates that also hold the plans that match the incumbent, for the goals that follow."""
        return self._routes_above(self._just_below)

    def _routes_above(self, threshold: float) -> Candidates:
        """The fewest candidates that are known to hold every plan that is better than `threshold`."""
        return self._candidates[max(known for known in self._candidates if known <= threshold)]

    def run(self) -> Asking[None]:
        """Ends when the goal is proved, or when all that can be tried has been."""
        yield from self._fetch_for_ties()
        if not self.proved() and _are_few(self._routes_above(self.score)):
            yield from Task(self.probe(self.score)).advance(_STEPS_ON_FEW_ROUTES)
        yield from self._bisect()
        yield from self._descend()

    def _descend(self) -> Asking[None]:
        """Probes at several thresholds take turns. The lowest of them is the proof."""
        top, way_down, turn = self.bound, list(self._way_down()), 0
        probes: dict[float, Task[None]] = {}
        while not self.proved():
            # One that is close to the incumbent would cost nearly as much as the proof.
            lowest = top - _PROBED_SHARE * (top - self.score)
            thresholds = [
                t for t in way_down if lowest < t < self.bound and not (t in probes and probes[t].done)
            ]
            thresholds.append(self._threshold_of_proof(probes))
            probes = {t: probe for t, probe in probes.items() if thresholds[-1] <= t < self.bound}
            turn += 1
            threshold = thresholds[min(_place_of(turn), len(thresholds) - 1)]
            probe = probes.setdefault(threshold, Task(self.probe(threshold)))
            yield from probe.advance(_STEPS, until=self.proved)
            if probe.done and threshold == thresholds[-1]:
                return
            turn *= not probe.done

    def _threshold_of_proof(self, probes: Mapping[float, Task[None]]) -> float:
        """A probe that the incumbent has reached goes on as the proof, unless it began far below."""
        reached = [t for t, probe in probes.items() if t <= self.score and not probe.done]
        near = (t for t in reached if self.score - t <= _RESTART_SHARE * (self.bound - t))
        return max(near, default=self.score)

    def refute_ties(self) -> Asking[bool]:
        """Whether it is proved that no plan matches the incumbent or beats it."""
        if not isinstance(self._goal, Raise) or self._is_on_a_level:
            return False
        ties: list[Solution] = []
        target = self._beyond(threshold := self._just_below)
        proof = Task(self._tree.explore(Cutoff(lambda: target, ties.append), self._routes_above(threshold)))
        yield from proof.advance(sys.maxsize, until=lambda: bool(ties))
        for solution in ties:
            self._best.consider(solution)
        return bool(proof.result) and not ties

    def probe(self, threshold: float) -> Asking[None]:
        """Look for plans that are better than `threshold` and the incumbent, and for proof that none is."""
        if not (yield from self._narrow(threshold)):
            return
        cutoff = Cutoff(lambda: self._beyond(max(threshold, self.score)), self._best.adopt)
        if (yield from self._tree.explore(cutoff, self._routes_above(threshold))):
            self._refuted(max(threshold, self.score))

    def _narrow(self, threshold: float) -> Asking[bool]:
        """Whether the relaxation leaves room for a plan that is better than `threshold`."""
        if threshold not in self._candidates:
            candidates = yield from self._tree.narrow(self._beyond(threshold), self._routes_above(threshold))
            if candidates is None:
                self._refuted(threshold)
                return False
            self._candidates[threshold] = candidates
        return True

    def _refuted(self, threshold: float) -> None:
        self.bound = min(self.bound, threshold)
        if self._is_only_case:
            self._best.bounds[self._index] = self.bound

    def _fetch_for_ties(self) -> Asking[None]:
        """Narrow the routes once, or each of a run of goals that are refuted at once would do so itself."""
        has_later_goals = self._index + 1 < len(self._best.goals)
        pays = has_later_goals and not _are_few(self.routes_for_ties())
        if pays and isinstance(self._goal, Raise) and not self._is_on_a_level:
            yield from self._narrow(self._just_below)

    def _bisect(self) -> Asking[None]:
        """Lower the bound to about where the relaxation gives way."""
        if self.proved() or not (yield from self._narrow(self.score)):
            return
        # A first bound is far above the best plan, so the steps begin short.
        low, step = self.score, max(_FIRST_STEP_SHARE * (self.bound - self.score), self._resolution)
        while math.inf > self.bound - low > self._resolution:
            middle = self._rounded(min(low + step, (low + self.bound) / 2))
            if (yield from self._narrow(middle)):
                low, step = middle, 2 * step

    def _way_down(self) -> Iterator[float]:
        """Thresholds from the bound to the incumbent, in growing strides."""
        drop, stride = self._resolution, _STRIDE_FOR_OWNERS if self._best.instance.owners else _STRIDE
        while math.isfinite(self.bound) and (threshold := self._rounded(self.bound - drop)) > self.score:
            yield threshold
            drop += max(self._resolution, stride * drop)

    @property
    def _resolution(self) -> float:
        return 1.0 if self._goal.whole_numbers else _RESOLUTION * max(abs(self.bound), abs(self.score), 1.0)

    def _rounded(self, threshold: float) -> float:
        return float(math.floor(threshold)) if self._goal.whole_numbers else threshold


def _place_of(turn: int) -> int:
    """Among the open thresholds. The highest has most turns, a lower one most of the rest, and so on.

    Near the bound few routes are left, so plans and refutations both come cheap.
    """
    return 0 if turn % _TURNS else _PLACES_APART + _place_of(turn // _TURNS)


def _are_few(candidates: Candidates) -> bool:
    return not isinstance(candidates, RouteSpace) and candidates.size <= _FEW_ROUTES
