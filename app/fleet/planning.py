"""Phase 1 from start to finish."""

import asyncio
import time
from collections.abc import Callable, Coroutine
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.apart import AgentProcesses
from dimasa.fleet.briefs import write_briefs
from dimasa.fleet.central import plan_centrally
from dimasa.fleet.gossiping import plan_by_gossip
from dimasa.fleet.launching import get_ready
from dimasa.fleet.options import Transport, Update
from dimasa.fleet.run import Run
from dimasa.fleet.server import EmbeddedServer
from dimasa.routing.model import Problem
from dimasa.routing.plan import Method, Objective, Plan, Route, Status, Unserved


async def plan_with_fleet(
    problem: Problem,
    *,
    time_limit: float = 60,
    objective: Objective = Objective.LEXIMIN,
    method: Method = Method.THRESHOLD,
    seed: int = 0,
    transport: Transport = Transport.XMPP,
    processes: bool = False,
    on_update: Callable[[Update], None] | None = None,
    stop: asyncio.Event | None = None,
    transcript: Path | None = None,
) -> Plan:
    """Start a fleet, let it agree a plan, and take it down again, also when cancelled.

    Setting `stop` ends planning early with the best plan so far. `transcript` is a file for every stanza
    that passes through the server. Raises `FleetError` when the server or the coordinator fails.
    """
    direct = Transport(transport) is Transport.DIRECT
    if direct and (processes or transcript):
        raise ValueError("separate processes and a transcript need the xmpp transport")
    run = Run(
        write_briefs(problem, time_limit, objective, Method(method), seed), stop or asyncio.Event(), on_update
    )
    with ExitStack() as cleanup:
        planning: Coroutine[None, None, Plan | None]
        if method == Method.MILP:
            planning = plan_centrally(run, problem)
        elif method == Method.GOSSIP:
            vehicles = run.briefs.coordinator.members
            server = None if direct else cleanup.enter_context(closing(EmbeddedServer(vehicles, transcript)))
            planning = plan_by_gossip(run, server, processes)
        elif direct:
            planning = _with_agents(run, None, None)
        else:
            server = cleanup.enter_context(closing(EmbeddedServer(run.briefs.addresses, transcript)))
            agents = AgentProcesses(run.briefs, cleanup) if processes else None
            planning = _with_agents(run, server, agents)
        plan = await first_of(planning, _stopped_before_search(run)) or _nobody_served(problem)
    return replace(plan, stats=replace(plan.stats, seconds=time.monotonic() - run.began))


async def _with_agents(run: Run, server: EmbeddedServer | None, apart: AgentProcesses | None) -> Plan | None:
    logins, compiling = await get_ready(server, None if apart else "dimasa.fleet.together")
    run.began += compiling
    watches = [server.watch()] if server else []
    if apart:
        return await first_of(apart.plan(run, logins), *watches)
    from dimasa.fleet.together import plan_together

    return await first_of(plan_together(run, logins), *watches)


async def _stopped_before_search(run: Run) -> Plan | None:
    await run.stop.wait()
    if run.searching:
        await asyncio.Event().wait()
    return None


def _nobody_served(problem: Problem) -> Plan:
    return Plan(
        Status.FEASIBLE,
        routes=tuple(Route(vehicle.id, (), 0.0) for vehicle in problem.vehicles),
        unserved=tuple(
            Unserved(customer.id, "planning was stopped before it began", mandatory=not customer.optional)
            for customer in problem.territory.customers
        ),
        worst_profit=min((vehicle.carried for vehicle in problem.vehicles), default=None),
        worst_bound=None,
        levels_proved=0,
    )
