"""Columns that the coordinator has at hand, with their matrix for one target."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from dimasa.routing.arrays import Flags, Floats, Ints
from dimasa.routing.search.exact.columns import SKIP, Columns, joined, skipping
from dimasa.routing.search.exact.decisions import Decision, Pair
from dimasa.routing.search.exact.sparse import taken, unpacked
from dimasa.routing.search.exact.target import Target


@dataclass(frozen=True, eq=False)
class Pool:
    """The columns `members` of `source`, which many pools share. `members` rise.

    Beyond the target's rows, the matrix may have cuts, each with the right side 1.
    """

    source: Columns
    members: Ints
    matrix: csr_array

    @classmethod
    def of(cls, target: Target, routes: Columns) -> "Pool":
        """The routes that `target` admits, and the skips that it allows."""
        admitted = target.admits(routes.groups, routes.routes.profits) & (routes.groups != SKIP)
        source = joined([routes.take(np.flatnonzero(admitted)), skipping(np.flatnonzero(target.skippable))])
        return cls(source, np.arange(source.size), target.matrix(source))

    @property
    def size(self) -> int:
        return len(self.members)

    @property
    def groups(self) -> Ints:
        return self.source.groups[self.members]

    def columns(self) -> Columns:
        return self.source.take(self.members)

    def take(self, chosen: Ints) -> "Pool":
        return Pool(
            self.source, self.members[chosen], unpacked(taken(self.matrix, chosen), self.matrix.shape[1])
        )

    def where(self, kept: Flags) -> "Pool":
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def admitted_by(self, target: Target) -> "Pool":
        """For a target with the same rows as this pool's, but tighter."""
        return self.where(target.admits(self.groups, self.source.routes.profits[self.members]))

    def obeying(self, target: Target, decisions: Iterable[Decision]) -> "Pool":
        kept = np.ones(self.size, bool)
        for decision in decisions:
            kept &= self.keeps(target, decision)
        return self.where(kept)

    def fills(self, chosen: Ints, rows: int) -> Flags:
        """For each of the first `rows`, which of the `chosen` columns fill it."""
        part, fills = taken(self.matrix, chosen), np.zeros((self.matrix.shape[1], len(chosen)), bool)
        fills[part.rows, np.repeat(np.arange(len(chosen)), np.diff(part.offsets))] = True
        return fills[:rows]

    def right_sides(self, target: Target) -> Floats:
        return np.append(target.right_sides, np.ones(self.matrix.shape[1] - len(target.right_sides)))

    def mean(self) -> Floats:
        means: Floats = self.matrix.T @ np.full(self.size, 1 / max(1, self.size))
        return means

    def keeps(self, target: Target, decision: Decision) -> Flags:
        """Which columns agree with `decision`."""
        marks = np.zeros(self.matrix.shape[1])
        if isinstance(decision, Pair):
            marks[target.row_of[[decision.first, decision.second]]] = 1.0
            return np.asarray(self.matrix @ marks != (1 if decision.holds else 2))
        marks[target.row_of[decision.customer]] = 1.0
        return np.asarray((self.matrix @ marks == 0) | ((self.groups == decision.group) == decision.holds))
