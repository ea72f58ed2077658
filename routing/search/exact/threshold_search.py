"""Raises one goal and proves it, by asking at several thresholds whether any plan is better."""

import math
import sys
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

_FIRST_STEPS = 40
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
        yield from self._bisect()
        steps, proof, begun_at = _FIRST_STEPS, None, self.score
        while not self.proved():
            yield from self._descend(steps)
            # A tree that began far below branched on the wrong things.
            if proof is None or self.score - begun_at > _RESTART_SHARE * (self.bound - begun_at):
                proof, begun_at = Task(self.probe(self.score)), self.score
            yield from proof.advance(4 * steps, until=self.proved)
            if proof.done:
                return
            steps *= 2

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
        """Fetch the routes once, or each of a run of goals that are refuted at once would fetch its own."""
        unfetched = isinstance(self.routes_for_ties(), RouteSpace)
        is_last = self._index == len(self._best.goals) - 1
        if isinstance(self._goal, Raise) and unfetched and not self._is_on_a_level and not is_last:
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

    def _descend(self, steps: int) -> Asking[None]:
        """Near the bound few routes are left, so plans and refutations both come cheap. Start there."""
        drop = self._resolution
        while math.isfinite(drop) and (threshold := self._rounded(self.bound - drop)) > self.score:
            probe = Task(self.probe(threshold))
            yield from probe.advance(steps, until=self.proved)
            drop *= 1.5 if probe.done else 2

    @property
    def _resolution(self) -> float:
        return 1.0 if self._goal.whole_numbers else _RESOLUTION * max(abs(self.bound), abs(self.score), 1.0)

    def _rounded(self, threshold: float) -> float:
        return float(math.floor(threshold)) if self._goal.whole_numbers else threshold
