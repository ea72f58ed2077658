"""Plans and plays in this process, and has every result judged by the independent checker."""

import tempfile
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import dimasa
from benchmarks.harness import Bench
from dimasa.formats.results.documents import result_document


class Runner:
    """No customer pays anything here, so a profit is minus a distance."""

    def __init__(self, bench: Bench, arguments: Namespace) -> None:
        self.data = bench.data
        self.verdicts: list[bool] = []
        self._bench, self._arguments = bench, arguments

    def chooses(self, name: str) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in self._arguments.only or ["*"])

    def thesis(self, first: str, beyond: str) -> str:
        """Its text between two captions."""
        text = (self.data / "papers" / "thesis-shifts-and-gossip.txt").read_text("utf-8")
        return text[(start := text.rindex(first)) : text.index(beyond, start)]

    def shortest(self, problem: dimasa.Problem, method: str = "threshold") -> dimasa.Plan:
        limit, transport = self._arguments.proof_limit, self._arguments.transport
        plan = dimasa.plan(problem, objective="total", method=method, time_limit=limit, transport=transport)
        self._judge(problem, plan)
        return plan

    def day(
        self,
        problem: dimasa.Problem,
        orders: Sequence[dimasa.NewCustomer] = (),
        first_plan: dimasa.StatedPlan | None = None,
        method: str = "gossip",
        objective: str = "total",
    ) -> tuple[dimasa.Plan, dimasa.DayReport]:
        """Its first plan, and its report."""
        limit, plans = self._arguments.time_limit, []
        settings = dimasa.DaySettings(
            time_limit=limit, replan_limit=limit, objective=objective, method=method
        )
        options = {"first_plan": first_plan, "transport": self._arguments.transport, "on_plan": plans.append}
        report = dimasa.run(problem, events=orders, settings=settings, **options)
        everybody = (*problem.territory.customers, *(order.customer for order in orders))
        self._judge(replace(problem, territory=replace(problem.territory, customers=everybody)), report)
        self.verdicts[-1] &= dimasa.check(problem, report, events=orders, first_plan=plans[0]).valid
        return plans[0], report

    def _judge(self, problem: dimasa.Problem, result: dimasa.Plan) -> None:
        with tempfile.TemporaryDirectory() as folder:
            dimasa.write_problem(problem, path := Path(folder, "problem.json"))
            self.verdicts.append(self._bench.accepts(path, result_document(result, problem)))


def left_out(plan: dimasa.Plan) -> str:
    return " ".join(entry.customer for entry in plan.unserved)
