"""The stages of one cooling, which rise from 0 to 1."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

_ROUNDS_PER_EFFORT, _LEAST_EFFORT, _MOST_EFFORT = 10, 3, 20


class Stage(NamedTuple):
    """One round. `effort` is the ruins for each customer that a vehicle makes when it rearranges routes."""

    cooled: float
    effort: int


def stages(rounds: int, seconds_left: Callable[[], float] = lambda: float("inf")) -> Iterator[Stage]:
    """So many `rounds`, or fewer if the time is short. Only then does the clock change a stage."""
    seconds, effort = seconds_left(), min(max(rounds // _ROUNDS_PER_EFFORT, _LEAST_EFFORT), _MOST_EFFORT)
    for done in range(rounds):
        if (left := seconds_left()) <= 0:
            return
        due = 0 if left >= seconds else int(rounds * (1 - left / seconds))
        yield Stage(max(done, due) / max(rounds - 1, 1), effort)
