"""The central solver's part in a run."""

import asyncio
import time

from dimasa.agents.workers import in_thread
from dimasa.behaviours.tasks import first_of
from dimasa.fleet.control import Channel
from dimasa.fleet.host import Host
from dimasa.fleet.interface import Update, update_of
from dimasa.fleet.specs import SolverSpec
from dimasa.formats.model_file import write_model
from dimasa.routing.baselines.milp import CentralSolver
from dimasa.routing.plan import Plan


async def run(spec: SolverSpec, host: Host, launcher: Channel) -> Plan:
    def update() -> Update:
        return update_of(solver.search.standing(), host.began, messages=0)

    solver = CentralSolver(spec.problem, spec.options.objective, spec.options.seed, spec.first_plan)
    if spec.model_path:
        write_model(solver.model(), spec.model_path)
    seconds = spec.options.search_seconds(time.monotonic() - host.began)
    asyncio.get_running_loop().call_later(seconds, solver.search.wrap_up)
    orders = launcher.obey(lambda _: solver.search.wrap_up())
    plan = await first_of(in_thread(solver.plan), launcher.keep_sending(update), orders)
    launcher.send(update())
    return plan
