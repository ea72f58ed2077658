"""The proof as a task of its own, whose steps without questions can run on a second core.

It keeps its own incumbent, which follows the common one only between steps. So a plan that a heuristic
finds never changes a target in the midst of a proof.
"""

import math
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future, wait
from itertools import zip_longest

from dimasa.routing.questions import Answer, Question
from dimasa.routing.search.exact.lexicographic import prove_goals
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Solution

_LEASE_SECONDS = 2.0
"""The thread stops this long after it was last attended, since a search may simply be dropped."""


class Prover:
    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._own = Incumbent(best.instance, best.solution)
        self._work = prove_goals(Master(), self._own)
        self._followed = self._reported = best.solution
        self._latest: tuple[Solution, list[float]] = best.solution, []
        self._questions: Mapping[str, Question] = {}
        self._answers: Mapping[str, Answer] | None = None
        self._thread: Future[None] | None = None
        self._leased_until = 0.0
        self.done = False

    def step(self) -> Asking[None]:
        """One round, or one step without questions, on the caller's thread."""
        if self._questions:
            self._answers, self._questions = (yield self._questions), {}
        else:
            yield {}
        self._advance()

    def is_waiting(self, patience: float = 0.0) -> bool:
        """Whether it cannot go on without a `step`. Otherwise it is done, or at work on its own thread."""
        self._leased_until = time.monotonic() + _LEASE_SECONDS
        if self._thread is None and not self._questions and not self.done:
            self._thread = Future()
            # No daemon, because one that is in HiGHS when the interpreter exits can abort the process.
            threading.Thread(
                target=self._run_alone, args=[self._thread], name="dimasa-prover", daemon=False
            ).start()
        if self._thread is not None and wait([self._thread], patience).done:
            thread, self._thread = self._thread, None
            thread.result()
        return self._thread is None and not self.done

    def report(self) -> bool:
        """Pass its plans and bounds on to the common incumbent, and tell whether there were new ones."""
        solution, bounds = self._latest
        found = solution is not self._reported and self._best.consider(solution)
        # An earlier prover's bounds still hold.
        bounds = [min(pair) for pair in zip_longest(bounds, self._best.bounds, fillvalue=math.inf)]
        tightened = bounds != self._best.bounds
        self._reported, self._best.bounds = solution, bounds
        return found or tightened

    @property
    def is_overtaken(self) -> bool:
        """Whether it gave up, and there is a better plan now, from which a new one might get further."""
        return self.done and self._best.solution is not self._followed

    def stop(self) -> None:
        self._leased_until = 0.0

    def _run_alone(self, outcome: Future[None]) -> None:
        try:
            while not self._questions and not self.done and time.monotonic() < self._leased_until:
                self._advance()
        except BaseException as failure:
            outcome.set_exception(failure)
        else:
            outcome.set_result(None)

    def _advance(self) -> None:
        if not self._answers and (solution := self._best.solution) is not self._followed:
            self._followed = solution
            self._own.consider(solution)
        try:
            self._questions, done = self._work.send(self._answers), False  # type: ignore[arg-type]
        except StopIteration:
            done = True
        self._answers, self._latest = {}, (self._own.solution, list(self._own.bounds))
        # Last, so that whoever sees it on another thread also has the news.
        self.done = done
