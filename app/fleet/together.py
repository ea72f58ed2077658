"""All agents on the caller's event loop."""

from collections.abc import Mapping
from functools import partial

from dimasa.agents.workers import Workers, cores
from dimasa.behaviours.race import first_of
from dimasa.behaviours.vehicle_planning import Lanes
from dimasa.fleet.roles.coordinator import coordinate, logged_in
from dimasa.fleet.roles.vehicle import take_part
from dimasa.fleet.run import Run
from dimasa.fleet.tasks import in_background
from dimasa.routing.plan import Plan
from dimasa.xmpp.accounts import Login
from dimasa.xmpp.client import XmppWire
from dimasa.xmpp.memory import MemoryNetwork
from dimasa.xmpp.wire import Wire


async def plan_together(run: Run, logins: Mapping[str, Login] | None) -> Plan | None:
    """Without `logins`, messages travel in memory."""
    network = MemoryNetwork()

    def wire(address: str) -> Wire:
        return XmppWire(logins[address]) if logins else network.wire(address)

    async def wrap_up_on_stop() -> None:
        await run.stop.wait()
        coordinator.planning.wrap_up()

    # More long searches than cores would gain nothing, and would starve the quick answers.
    with Workers(cores()) as long, Workers(2 * len(run.briefs.vehicles)) as quick:
        lanes = Lanes(quick, long)
        async with logged_in(
            run.briefs.coordinator, wire(run.briefs.coordinator.address), run.began
        ) as coordinator:
            vehicles = [
                partial(take_part, brief, wire(brief.address), lanes) for brief in run.briefs.vehicles
            ]
            return await first_of(
                coordinate(coordinator, run.began, run.report),
                in_background(wrap_up_on_stop),
                *map(in_background, vehicles),
            )
