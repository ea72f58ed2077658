"""Phase 1 from start to finish."""

import asyncio
from collections.abc import Callable

from dimasa.fleet.options import FleetError, Transport, Update
from dimasa.routing.model import Problem
from dimasa.routing.plan import Objective, Plan


async def plan_with_fleet(
    problem: Problem,
    *,
    time_limit: float = 60,
    objective: Objective = Objective.LEXIMIN,
    seed: int = 0,
    transport: Transport = Transport.XMPP,
    processes: bool = False,
    on_update: Callable[[Update], None] | None = None,
    stop: asyncio.Event | None = None,
) -> Plan:
    """Start a fleet, let it agree a plan, and take it down again."""
    raise FleetError("no transport is available")
