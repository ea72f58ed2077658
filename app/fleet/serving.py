"""One long-lived agent, in a process of its own, against a server that is started apart.

Both wait for a server that cannot be reached, and raise `FleetError` with one line for whatever else fails.
"""

import asyncio
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from dimasa.fleet.briefs import DayBrief, VehicleBrief
from dimasa.fleet.console import Console, Listeners
from dimasa.fleet.options import Update
from dimasa.routing.day.report import DayReport, Incident, Replanning
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Member, Territory, Vehicle
from dimasa.routing.plan import Plan
from dimasa.routing.questions import Skill
from dimasa.xmpp.transport.accounts import Login

if TYPE_CHECKING:
    from dimasa.behaviours.vehicle.driver import Driver

_DEFAULTS = DaySettings()


async def serve_coordinator(
    login: Login,
    territory: Territory,
    members: Mapping[str, Member],
    *,
    dispatcher: str,
    journal: Path,
    settings: DaySettings = _DEFAULTS,
    new_day: bool = False,
    on_start: Callable[[Console], None] | None = None,
    on_update: Callable[[Update], None] | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    on_incident: Callable[[Incident], None] | None = None,
    on_replan: Callable[[Replanning], None] | None = None,
    stop: asyncio.Event | None = None,
) -> DayReport:
    """Run the day in `journal` to its end, or begin one. `members` are by address.

    A vehicle that is enrolled later has the usual address in the coordinator's domain. Setting `stop` returns
    the report so far, which is not `finished`, and leaves the day to be resumed.
    """
    from dimasa.fleet.roles.day_coordinator import serve

    brief = DayBrief(login.address, territory, members, settings, dispatcher)
    tell = Listeners(on_update, on_plan, on_incident, on_replan).tell
    return await serve(brief, login, journal, new_day, on_start, tell, stop or asyncio.Event())


async def serve_vehicle(
    login: Login,
    coordinator: str,
    vehicle: Vehicle,
    *,
    record: Path,
    fleet_key: bytes | None = None,
    dispatcher: str | None = None,
    driver: "Driver | None" = None,
    skills: frozenset[Skill] = frozenset(Skill),
    settings: DaySettings = _DEFAULTS,
    stop: asyncio.Event | None = None,
) -> tuple[str, ...]:
    """Work until the day ends or `stop` is set, and return the customers that `record` has as served.

    Without a `driver`, driving is simulated. `dispatcher` may see its presence. Of `settings`, only the
    timeouts count.
    """
    from dimasa.fleet.roles.day_vehicle import serve

    brief = VehicleBrief(login.address, vehicle, coordinator, fleet_key)
    return await serve(brief, login, record, settings, stop or asyncio.Event(), dispatcher, driver, skills)
