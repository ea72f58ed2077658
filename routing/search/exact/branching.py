"""Chooses the decision to branch on, from the master's current solution."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy.sparse import csr_array

from dimasa.routing.arrays import Floats
from dimasa.routing.search.exact.columns import SKIP
from dimasa.routing.search.exact.decisions import Decision, GroupAssignment, Pair, opposite
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import Relaxation
from dimasa.routing.search.exact.target import Target

_SAMPLE = 400
_WHOLE = 1e-10


def choose_decision(
    master: Master, target: Target, relaxation: Relaxation, trials: int, splits: Callable[[Decision], bool]
) -> Decision | None:
    """Of the `trials` least settled decisions, the one that costs both its branches most depth."""
    depth, amounts = master.primal()
    tried = list(islice(filter(splits, _unsettled(target, relaxation, depth, amounts)), trials))
    if len(tried) <= 1:
        return next(iter(tried), None)
    working = relaxation.pool.take(relaxation.working)
    removals = [~working.keeps(target, side) for decision in tried for side in (decision, opposite(decision))]
    lost = np.clip(master.depths_lost(removals), 1e-6, max(depth, 1e-3)).reshape(-1, 2)
    return tried[int(np.argmax(lost.prod(axis=1)))]


def _unsettled(target: Target, relaxation: Relaxation, depth: float, amounts: Floats) -> Iterator[Decision]:
    """The decisions that the fractional plan half holds, nearest to a half first."""
    pool, used = relaxation.pool, amounts > _WHOLE
    # The guide's share of the plan is spread over the pool, for which a sample stands.
    sample = np.arange(0, pool.size, pool.size // _SAMPLE + 1)
    weights = np.concatenate([amounts[used], np.full(len(sample), depth / max(1, len(sample)))])
    shares = _shares(target, pool.take(np.concatenate([relaxation.working[used], sample])), weights).tocoo()
    rows, others = shares.coords
    open_question = (others > rows) & (shares.data > _WHOLE) & (shares.data < 1 - _WHOLE)
    rows, others, shares_held = rows[open_question], others[open_question], shares.data[open_question]
    customers = target.customers
    for entry in np.argsort(np.abs(shares_held - 0.5), kind="stable"):
        customer, other = int(customers[rows[entry]]), int(others[entry])
        if other < len(customers):
            yield Pair(customer, int(customers[other]), True)
        else:
            yield GroupAssignment(customer, other - len(customers) + SKIP, True)


def _shares(target: Target, pool: Pool, weights: Floats) -> csr_array:
    """How much each customer shares a column with each customer, then with `SKIP` and each group."""
    count = len(target.customers)
    holds = np.zeros((pool.size, count + len(target.instance.groups) + 1))
    holds[:, :count] = pool.matrix[:, :count].toarray()
    holds[np.arange(pool.size), count + pool.groups - SKIP] = 1.0
    sparse = csr_array(holds)
    return csr_array((sparse[:, :count].T * weights) @ sparse)
