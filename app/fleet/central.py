"""The method `milp`: one solver in place of the agents.

It has a process of its own, because only a kill is sure to stop HiGHS on time.
"""

from contextlib import closing

from dimasa.fleet.children import Child
from dimasa.fleet.run import Run
from dimasa.formats.errors import Fault, InputError
from dimasa.formats.problem.files import unkept_faults
from dimasa.kernels import Needs, compile_kernels
from dimasa.routing.model import Problem
from dimasa.routing.plan import Plan
from dimasa.routing.scope import BASIC_FIELDS

_MOST_ARCS = 2_000_000
"""Vehicles times customers squared. Beyond it, HiGHS takes gigabytes and does not get past its presolve."""


async def plan_centrally(run: Run, problem: Problem) -> Plan | None:
    """Raises `InputError` for a problem that the model cannot state."""
    _require_statable(problem)
    run.began += await compile_kernels(Needs())
    with closing(Child("central", "the central solver")) as solver:
        await solver.send((problem, run.briefs.coordinator, run.began))
        return await run.follow(solver)


def _require_statable(problem: Problem) -> None:
    faults = unkept_faults(problem, BASIC_FIELDS, "the model has no such rule; use another method")
    if (arcs := len(problem.vehicles) * len(problem.territory.customers) ** 2) > _MOST_ARCS:
        size = f"vehicles times customers squared may be at most {_MOST_ARCS:,}, not {arcs:,}"
        faults.append(Fault(f"{size}; use another method"))
    if faults:
        raise InputError("method milp", faults)
