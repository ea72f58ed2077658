"""All agents on the caller's event loop."""

from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.commons import Commons
from dimasa.fleet.roles.coordinator import coordinate, logged_in
from dimasa.fleet.roles.vehicle import take_part
from dimasa.fleet.run import Run
from dimasa.fleet.tasks import in_background
from dimasa.routing.plan import Plan
from dimasa.xmpp.transport.accounts import Login


async def plan_together(run: Run, logins: Mapping[str, Login]) -> Plan | None:
    """Without `logins`, messages travel in memory."""

    async def wrap_up_on_stop() -> None:
        await run.stop.wait()
        coordinator.planning.wrap_up()

    with ExitStack() as cleanup:
        commons, brief = Commons(logins, cleanup), run.briefs.coordinator
        async with logged_in(brief, commons.wire(brief.address), run.began) as coordinator:
            vehicles = [
                partial(take_part, v, commons.wire(v.address), commons.executors) for v in run.briefs.vehicles
            ]
            return await first_of(
                coordinate(coordinator, run.began, run.report),
                in_background(wrap_up_on_stop),
                *map(in_background, vehicles),
            )
