"""The part of the API that plans, for callers with and without an event loop."""

import asyncio
from collections.abc import Callable

from dimasa import arguments
from dimasa.blocking import run_blocking
from dimasa.fleet import Transport, Update, plan_with_fleet
from dimasa.formats.errors import Fault, warn
from dimasa.formats.problem.files import validated
from dimasa.routing.model import Problem
from dimasa.routing.plan import Method, Objective, Plan


async def plan_async(
    problem: Problem,
    *,
    time_limit: float = 60,
    objective: Objective | str = Objective.LEXIMIN,
    method: Method | str = Method.THRESHOLD,
    seed: int = 0,
    transport: Transport | str = Transport.XMPP,
    processes: bool = False,
    on_update: Callable[[Update], None] | None = None,
    stop: asyncio.Event | None = None,
) -> Plan:
    """Start a fleet of agents, and return the best plan that they agree on within `time_limit` seconds.

    Setting `stop` ends the search early, with the best plan so far. Raises `InputError` for a faulty problem
    or argument, and `FleetError` when the agents cannot run. The method `milp` starts no agents: one solver
    reads every vehicle's private figures. With `gossip` there is no coordinator.
    """
    problem, method = validated(problem), arguments.choice("method", method, Method)
    if problem.open_fleet and method is not Method.THRESHOLD:
        warn("problem", Fault(f"the method {method} uses every vehicle that helps", ("open_fleet",)))
    return await plan_with_fleet(
        problem,
        time_limit=arguments.seconds("time limit", time_limit),
        objective=arguments.choice("objective", objective, Objective),
        method=method,
        seed=arguments.seed(seed),
        transport=arguments.transport(transport, processes),
        processes=processes,
        on_update=on_update,
        stop=stop,
    )


def plan(
    problem: Problem,
    *,
    time_limit: float = 60,
    objective: Objective | str = Objective.LEXIMIN,
    method: Method | str = Method.THRESHOLD,
    seed: int = 0,
    transport: Transport | str = Transport.XMPP,
    processes: bool = False,
    on_update: Callable[[Update], None] | None = None,
) -> Plan:
    """`plan_async`, blocking. It also works where a loop is already running, as in a notebook."""
    planning = plan_async(
        problem,
        time_limit=time_limit,
        objective=objective,
        method=method,
        seed=seed,
        transport=transport,
        processes=processes,
        on_update=on_update,
    )
    return run_blocking(planning)
