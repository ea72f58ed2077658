"""Shares the vehicles' attention and two cores between the proof and the heuristics.

In the opening they take turns that are counted in steps, so a seed repeats a search that ends there. After
that the proof has a thread of its own, and the clock says whose questions go out.
"""

import time

from dimasa.routing.search.bounding.bounder import Bounder, bound_by_revenue
from dimasa.routing.search.exact.prover import Prover
from dimasa.routing.search.heuristics.portfolio import Heuristics
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking
from dimasa.routing.search.steps import Task, without_waiting

_OPENING_SECONDS = 3.0
_OPENING_ROUND_TRIPS = 20
"""On a slow link. A re-plan has too little time for so long an opening."""
_PROOF_STEPS, _HEURISTIC_STEPS = 600, 32
_SHARE_WHILE_IMPROVING, _SHARE_OTHERWISE = 0.7, 0.15
"""Of the time, for the proof's rounds."""
_NEXT_QUESTION_SECONDS = 0.05
_SECONDS_OF_PRECEDENCE, _PAUSE, _LONGEST_PAUSE_SECONDS = 8.0, 5.0, 0.3
"""At first, while the proof gets on, the heuristics pause so many times as long as they work.

Their rounds would take its core or the GIL, and most proofs end soon.
"""
_MOST_SAVED_SECONDS = 2.0
_WAIT_TO_TRY_AGAIN = 3.0
"""Times how long the search had run when the proof was given up."""


def prove_and_improve(best: Incumbent, heuristics: Heuristics) -> Asking[None]:
    """Ends when every goal is proved. Otherwise it goes on until it is stopped."""
    bound_by_revenue(best)
    yield from heuristics.begin()
    began, prover, improving = time.monotonic(), Prover(best), Task(heuristics.run())
    try:
        yield from _take_turns(best, prover, improving)
        improving = Task(Bounder(best).beside(improving))
        while True:
            yield from _side_by_side(best, prover, improving)
            if best.is_optimal:
                return
            again_at = began + _WAIT_TO_TRY_AGAIN * max(time.monotonic() - began, _OPENING_SECONDS)
            while not best.is_optimal and not (prover.is_overtaken and time.monotonic() > again_at):
                yield from improving.advance(1)
            prover = Prover(best)
    finally:
        prover.stop()


def _take_turns(best: Incumbent, prover: Prover, improving: Task[None]) -> Asking[None]:
    round_trips = _OPENING_ROUND_TRIPS * (not any(group.former for group in best.instance.groups))
    ends = time.monotonic() + max(_OPENING_SECONDS, round_trips * best.instance.pace.usual)

    def is_over() -> bool:
        return prover.done or time.monotonic() > ends

    while not is_over():
        for _ in range(_PROOF_STEPS):
            yield from prover.step()
            prover.report()
            if is_over():
                return
        yield from improving.advance(_HEURISTIC_STEPS, until=is_over)


def _side_by_side(best: Incumbent, prover: Prover, improving: Task[None]) -> Asking[None]:
    began = improved_at = now = time.monotonic()
    saved = patience = 0.0
    while not best.is_optimal and not prover.done:
        asked = prover.is_waiting(patience) and saved >= 0
        if prover.done:
            break
        waited_until = time.monotonic()
        if asked:
            # A round that has held nobody up is not charged to the proof.
            asked = not (yield from without_waiting(prover.step(), improving, best.instance))
        else:
            yield from improving.advance(1)
        before, now = now, time.monotonic()
        if prover.report():
            improved_at = now
        is_improving = now - improved_at <= max(improved_at - began, _OPENING_SECONDS)
        share = _SHARE_WHILE_IMPROVING if is_improving else _SHARE_OTHERWISE
        goes_first = is_improving and now - began < _SECONDS_OF_PRECEDENCE
        pause = min(_PAUSE * (now - waited_until), _LONGEST_PAUSE_SECONDS) * goes_first
        # Questions come in runs, so after one it is worth waiting a moment for the next.
        patience = _NEXT_QUESTION_SECONDS if asked else pause
        saved = min(saved + (now - before) * (share - asked), _MOST_SAVED_SECONDS)
    prover.report()
