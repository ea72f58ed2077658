"""Chooses the decision to branch on, by strong branching in phases.

Half of the candidates are those that did best at earlier nodes, by their pseudo-costs. The others are the
least settled.
"""

from collections.abc import Iterator

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints, lean_kernel
from dimasa.routing.search.exact.columns import SKIP
from dimasa.routing.search.exact.decisions import Decision, GroupAssignment, Pair
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import Relaxation
from dimasa.routing.search.exact.sparse import Packed, packed
from dimasa.routing.search.exact.target import Target

_PHASES = ((24, 5), (4, 20))
"""So many decisions are each tried for so many pivots, and the best go on."""
_SAMPLE = 400
_WHOLE = 1e-10
_LEAST_LOSS, _LEAST_DEPTH, _LEAST_DOUBT = 1e-6, 1e-3, 0.1


class Branching:
    """A decision is about a customer and a partner, which is a later customer, `SKIP` or a group.

    Its key is its place in a table of customers by partners.
    """

    def __init__(self, target: Target) -> None:
        self._customers = target.customers
        self._partners = len(self._customers) + len(target.instance.groups) + 1
        self._pseudo_costs = np.zeros(len(self._customers) * self._partners)

    def decisions(self, master: Master, relaxation: Relaxation) -> Iterator[Decision]:
        """Those that the master's plan half holds. The first costs its two branches most depth."""
        shares = self._shares(relaxation.pool, *relaxation.fractional_plan(_SAMPLE))
        doubts = np.sqrt(np.maximum(shares * (1 - shares), 0.0))
        unsettled = np.flatnonzero((shares > _WHOLE) & (shares < 1 - _WHOLE))
        unsettled = unsettled[np.argsort(-doubts[unsettled], kind="stable")]
        known, most = unsettled[self._pseudo_costs[unsettled] > 0], _PHASES[0][0]
        known = known[np.argsort(-self._pseudo_costs[known] * doubts[known], kind="stable")[: most // 2]]
        tried = np.concatenate([known, np.setdiff1d(unsettled[:most], known, assume_unique=True)])
        holds, enough = self._holds(relaxation.pool, relaxation.working), max(relaxation.depth, _LEAST_DEPTH)
        for phase, (count, pivots) in enumerate(_PHASES if len(tried) > 1 else ()):
            tried = tried[:count]
            lost = master.depths_lost(self._removed(holds, tried), pivots, enough)
            scores = np.sqrt(np.clip(lost, _LEAST_LOSS, enough).reshape(2, -1).prod(axis=0))
            if phase == 0:
                self._learn(tried, scores / scores.mean() / np.maximum(doubts[tried], _LEAST_DOUBT))
            tried = tried[np.argsort(-scores, kind="stable")]
        return map(self._decision, np.concatenate([tried, unsettled]))

    def _learn(self, keys: Ints, scores: Floats) -> None:
        before = self._pseudo_costs[keys]
        self._pseudo_costs[keys] = np.where(before, (before + scores) / 2, scores)

    def _decision(self, key: int) -> Decision:
        (row, partner), count = divmod(int(key), self._partners), len(self._customers)
        if partner < count:
            return Pair(int(self._customers[row]), int(self._customers[partner]), True)
        return GroupAssignment(int(self._customers[row]), partner - count + SKIP, True)

    def _shares(self, pool: Pool, columns: Ints, weights: Floats) -> Floats:
        """How much of a fractional plan has each customer with each partner."""
        shares = np.zeros((len(self._customers), self._partners))
        _add_shares(packed(pool.matrix), columns, self._group_partners(pool, columns), weights, shares)
        return shares.ravel()

    def _group_partners(self, pool: Pool, columns: Ints) -> Ints:
        return pool.source.groups[pool.members[columns]] + len(self._customers) - SKIP

    def _holds(self, pool: Pool, columns: Ints) -> Flags:
        """For each partner, which of `columns` have it."""
        holds = np.zeros((self._partners, len(columns)), bool)
        holds[: len(self._customers)] = pool.fills(columns, len(self._customers))
        holds[self._group_partners(pool, columns), np.arange(len(columns))] = True
        return holds

    def _removed(self, holds: Flags, keys: Ints) -> Flags:
        """The columns that each decision rules out, and then those that each one's opposite does."""
        rows, partners = np.divmod(keys, self._partners)
        ones, others, is_pair = holds[rows], holds[partners], partners < len(self._customers)
        return np.concatenate([(ones ^ others) & (ones | is_pair[:, None]), ones & others])


@lean_kernel
def _add_shares(matrix: Packed, columns: Ints, groups: Ints, weights: Floats, shares: Floats) -> None:
    for place, column in enumerate(columns):
        rows = matrix.rows[matrix.offsets[column] : matrix.offsets[column + 1]]
        for row in rows:
            if row < len(shares):
                shares[row, groups[place]] += weights[place]
                for other in rows:
                    if row < other < len(shares):
                        shares[row, other] += weights[place]
