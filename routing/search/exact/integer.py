"""Runs an integer programme on HiGHS beside the search, which can then be stopped at any moment."""

import math
import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any

import highspy
import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.model import TOLERANCE
from dimasa.routing.search.exact.solvers import quiet_highs
from dimasa.routing.search.instance import Asking

_STEP_SECONDS = 0.05
_OPTIONS = {"mip_rel_gap": 0.0, "mip_abs_gap": TOLERANCE / 10, "mip_feasibility_tolerance": 1e-8}


def maximiser(**options: object) -> Any:
    highs = quiet_highs(**_OPTIONS, **options)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def make_integer(highs: Any, columns: Ints) -> None:
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))


def maximise(
    highs: Any,
    on_values: Callable[[Floats], object],
    on_bound: Callable[[float], object] = lambda _: None,
    seconds: float = math.inf,
) -> Asking[None]:
    """Solve a `maximiser`. Each better solution, and the bound, are reported in the caller's thread."""
    solver = _HighsThread(highs, seconds)
    solver.start()
    try:
        while solver.is_alive() or not solver.results.empty():
            try:
                results = solver.results.get(timeout=_STEP_SECONDS)
            except Empty:
                results = solver.bound
            if isinstance(results, np.ndarray):
                on_values(results)
            elif math.isfinite(results):
                on_bound(results)
            yield {}
    finally:
        solver.unwanted = True


class _HighsThread(threading.Thread):
    def __init__(self, highs: Any, seconds: float) -> None:
        # No daemon: a process that ends while HiGHS calls back into Python is aborted.
        super().__init__(name="dimasa-highs", daemon=False)
        self.results: SimpleQueue[Floats | float] = SimpleQueue()
        self.bound = math.inf
        self.unwanted = False
        self._highs = highs
        highs.setOptionValue("time_limit", max(seconds, 0.0))

    def run(self) -> None:
        highs = self._highs
        highs.cbMipImprovingSolution.subscribe(lambda e: self.results.put(np.array(e.data_out.mip_solution)))
        highs.cbMipInterrupt.subscribe(self._on_interrupt_check)
        highs.run()
        highs.clearCallbacks()
        # What presolve settles alone is never called back.
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            self.results.put(np.array(highs.getSolution().col_value))
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        self.results.put(highs.getInfo().mip_dual_bound if solved else self.bound)

    def _on_interrupt_check(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound
        if self.unwanted or not threading.main_thread().is_alive():
            event.interrupt()
