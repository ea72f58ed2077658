"""The part of the API that sets plans against each other on vehicles, distance and waiting."""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec

from dimasa import arguments
from dimasa.blocking import run_blocking
from dimasa.formats.errors import Fault, InputError
from dimasa.formats.problem.files import unkept_faults, validated
from dimasa.kernels import Needs, compile_kernels
from dimasa.routing.model import Problem
from dimasa.routing.options import SearchOptions
from dimasa.routing.plan import Stats
from dimasa.routing.scope import BASIC_FIELDS
from dimasa.routing.tariff import at_tariff
from dimasa.routing.tradeoffs.front import Tradeoff
from dimasa.routing.tradeoffs.measuring import measured_front

_KEPT = BASIC_FIELDS | {"max_duration", "cost_per_time", "max_stops", "max_daily_load"}
_MOST_CELLS = 30_000_000
_SHARE_FOR_MEASURING = 0.03


def tradeoffs(
    problem: Problem, *, time_limit: float = 60, seed: int = 0, stopped: Callable[[], bool] = lambda: False
) -> tuple[Tradeoff, ...]:
    """The plans found that no other beats on vehicles used, distance and waiting together.

    One solver reads every vehicle's private figures. The search ends early once `stopped` returns true.
    Raises `InputError` for a rule that it cannot keep, and without the extra `dimasa[tradeoffs]`.
    """
    began, problem = time.monotonic(), at_tariff(validated(problem))
    time_limit, seed = arguments.seconds("time limit", time_limit), arguments.seed(seed)
    require_statable(problem)
    from dimasa.routing.tradeoffs.search import search_front

    began += run_blocking(compile_kernels(needs_of_front(problem)))
    spent = time.monotonic() - began + _SHARE_FOR_MEASURING * time_limit
    until = time.monotonic() + SearchOptions(time_limit).search_seconds(spent)
    front = measured_front(problem, search_front(problem, until, seed, stopped))
    stats = Stats(seconds=time.monotonic() - began)
    return tuple(replace(tradeoff, plan=replace(tradeoff.plan, stats=stats)) for tradeoff in front)


def needs_of_front(problem: Problem) -> Needs:
    return Needs(at_tariff(problem).vehicles, problem.territory, coordinator=False)


def require_statable(problem: Problem) -> None:
    faults = unkept_faults(problem, _KEPT, "this search cannot keep that rule; `dimasa plan` can")
    speeds = len({vehicle.speed for vehicle in problem.vehicles})
    if (cells := speeds * len(problem.territory.customers) ** 2) > _MOST_CELLS:
        cause = f"different speeds times customers squared may be {_MOST_CELLS:,}, not {cells:,}"
        faults.append(Fault(cause))
    if find_spec("pyvrp") is None:
        faults.append(Fault("it needs PyVRP; install it with: pip install 'dimasa[tradeoffs]'"))
    if faults:
        raise InputError("tradeoffs", faults)
