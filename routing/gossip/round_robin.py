"""Who meets whom, and when. Both of a pair work it out alike from the tallies.

In round r the seats that add up to r meet, as in a round-robin tournament. Every vehicle keeps the order of
the rounds, so none can wait for another in a circle.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from dimasa.routing.gossip.talk import Tally
from dimasa.routing.model import Member

_MEETINGS_PER_SWEEP = 320
"""The whole fleet holds about so many. Only a tally can end the planning, so it must never be far off."""


class Meeting(NamedTuple):
    round: int
    partner: int
    opens: bool


class RoundRobin:
    def __init__(self, members: Sequence[Member], seat: int) -> None:
        self._members, self._seat = members, seat
        self._met = [0] * len(members)
        self._changed = [0] * len(members)
        self._idle: frozenset[int] = frozenset()
        self._spare: frozenset[int] = frozenset()
        self._turn = 0
        self.round = 0

    @property
    def any_due(self) -> bool:
        return any(map(self._is_due, range(len(self._members))))

    @property
    def in_play(self) -> list[int]:
        return [seat for seat in range(len(self._members)) if seat not in self._spare]

    def sweep(self) -> list[Meeting]:
        """This seat's meetings until the next tally."""
        seats, meetings = len(self._members), []
        for _ in range(max(1, min(seats, 2 * _MEETINGS_PER_SWEEP // seats))):
            self.round += 1
            if self._is_due(partner := (self.round - self._seat) % seats):
                self._met[partner] = self.round
                opens = (self._seat < partner) == (self.round // seats % 2 == 0)
                meetings.append(Meeting(self.round, partner, opens))
        return meetings

    def note(self, tally: Tally) -> None:
        for seat, round in tally.changes:
            self._changed[seat] = round
        self._idle = frozenset(tally.idle)
        # Of the idle vehicles of one type, one stands for all. They take turns, since a type is only a hint.
        alike = defaultdict(list)
        for seat in sorted(self._idle):
            if (member := self._members[seat]).type is not None:
                alike[member.type, member.carried].append(seat)
        self._spare = frozenset(
            seat for seats in alike.values() for seat in seats if seat != seats[self._turn % len(seats)]
        )

    def start_from(self, settled: Tally) -> None:
        """No pair could improve on this, so only those that change from now on need meet."""
        self._met = [self.round + 1] * len(self._members)
        self._turn += 1
        self.note(settled)

    def _is_due(self, partner: int) -> bool:
        pair = {self._seat, partner}
        if len(pair) < min(2, len(self._members)) or pair <= self._idle or pair & self._spare:
            return False
        return self._met[partner] <= max(self._changed[seat] for seat in pair)
