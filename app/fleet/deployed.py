"""One long-lived agent, in a process of its own, against a server that is started apart.

Both wait for a server that cannot be reached, and raise `FleetError` with one line for whatever else fails.
"""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dimasa.behaviours.vehicle.strategy import Strategy
from dimasa.fleet.console import DailyConsole, DayConsole, Listeners
from dimasa.fleet.interface import Console, Update
from dimasa.fleet.launcher import Launcher
from dimasa.fleet.specs import DailySpec, DaySpec, VehicleSpec
from dimasa.formats.errors import InputError
from dimasa.formats.problem.tariff import POOL_NEEDS_A_TARIFF
from dimasa.kernels import Needs
from dimasa.routing.day.events import Details, PublicEvent
from dimasa.routing.day.facts import Opened
from dimasa.routing.day.report import DayReport, Incident, Replanning
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Member, Territory, Vehicle
from dimasa.routing.plan import Plan
from dimasa.routing.questions import Skill
from dimasa.routing.tariff import FleetTariff
from dimasa.xmpp.trace.records import OnTrace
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
    open_fleet: bool = False,
    owners: Mapping[str, str] | None = None,
    tariff: FleetTariff | None = None,
    details: tuple[tuple[str, Details], ...] = (),
    addresses: Mapping[str, str] | None = None,
    events: Sequence[PublicEvent] = (),
    first_plan: Mapping[str, Sequence[str]] | None = None,
    osrm: str | None = None,
    on_trace: OnTrace | None = None,
    on_start: Callable[[Console], None] | None = None,
    on_update: Callable[[Update], None] | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    on_incident: Callable[[Incident], None] | None = None,
    on_replan: Callable[[Replanning], None] | None = None,
    stop: asyncio.Event | None = None,
) -> DayReport:
    """Run the day in `journal` to its end, or begin one. `members` are by address, and `owners` by id.

    `addresses` are those that the fleet lists, by id. Without them, a vehicle that is enrolled later has the
    address of the first release. Setting `stop` returns the report so far, which is not `finished`, and
    leaves the day to be resumed. `osrm` is asked for the roads to a new address.
    """
    if settings.pool and not tariff:
        raise InputError("pool", POOL_NEEDS_A_TARIFF)
    owned, needs = tuple((owners or {}).items()), Needs(())
    opening = Opened(
        territory, tuple(members.items()), settings.rescue_bonus, owners=owned, tariff=tariff, details=details
    )
    spec = DaySpec(
        login.address,
        needs,
        opening,
        settings,
        open_fleet,
        tuple(events),
        first_plan,
        dispatcher,
        journal,
        new_day,
        addresses,
        osrm=osrm,
    )
    listeners = Listeners(on_start, on_update, on_plan, on_incident, on_replan)
    async with Launcher(needs, stop, login=login, on_trace=on_trace) as launcher:
        return await DayConsole(launcher, spec, listeners).play()


async def serve_days(
    login: Login,
    spec: DailySpec,
    listeners: Listeners,
    *,
    on_trace: OnTrace | None = None,
    stop: asyncio.Event | None = None,
) -> None:
    """Coordinate a standing fleet until `stop` is set. A draft or a day is then left to be resumed."""
    async with Launcher(Needs(()), stop, login=login, on_trace=on_trace) as launcher:
        await DailyConsole(launcher, spec, listeners).serve()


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
    strategy: Strategy | None = None,
    osrm: str | None = None,
    on_trace: OnTrace | None = None,
    stop: asyncio.Event | None = None,
) -> tuple[str, ...]:
    """Work until the day ends or `stop` is set, and return the customers that `record` has as served.

    Without a `driver`, driving is simulated. `dispatcher` may see its presence. Of `settings`, only the
    timeouts count. `osrm` is asked for the roads to the vehicle's own places.
    """
    needs = Needs((vehicle,), coordinator=False)
    spec = VehicleSpec(
        login.address,
        needs,
        vehicle,
        coordinator,
        fleet_key,
        settings,
        True,
        record,
        dispatcher,
        driver,
        skills,
        strategy,
        osrm=osrm,
    )
    async with Launcher(needs, stop, login=login, on_trace=on_trace) as launcher:
        launcher.wrap_up_on_stop(role := launcher.start(spec))
        return await launcher.supervise(role.follow()) or ()
