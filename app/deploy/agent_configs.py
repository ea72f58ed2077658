"""`coordinator.toml`, `dispatcher.toml`, and a member's bundle."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomlkit

from dimasa.deploy import config_file as fields
from dimasa.formats.day.settings import TIMEOUTS, parse_deployed_settings, parse_settings
from dimasa.formats.files import read_bytes, write_text
from dimasa.formats.ledger.database import DATABASE_SUFFIX
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.parsing.toml_text import toml_lines
from dimasa.formats.problem.document import entity_document
from dimasa.formats.problem.geography import Frame, Places
from dimasa.formats.problem.parser import parse_vehicle
from dimasa.formats.roads.addresses import osrm_address, tiles_address
from dimasa.formats.text import decode_text
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import MapServices, Vehicle
from dimasa.routing.questions import Skill
from dimasa.xmpp.transport.accounts import Login, is_address_of, vehicle_address, with_addresses

FLEET_KEY_BYTES = 32

_EXAMPLE_FIGURES = {
    "capacity": 10,
    "max_distance": 120,
    "speed": 1,
    "cost_per_distance": 1,
    "fixed_cost": 0,
    "shift": [420, 960],
    "tools": ["plough"],
}


@dataclass(frozen=True)
class Daily:
    """What a standing fleet adds. With `approve`, a draft is committed without a review."""

    archive: Path = Path("coordinator/days")
    ledger: Path = Path("coordinator/ledger.sqlite")
    approve: bool = False


@dataclass(frozen=True)
class CoordinatorConfig:
    """`addresses` are those of all who were ever members, by id. The first release listed none."""

    login: Login
    dispatcher: str
    problem: Path
    journal: Path
    settings: DaySettings
    addresses: Mapping[str, str] | None = None
    plan: Path | None = None
    events: Path | None = None
    maps: MapServices = field(default_factory=MapServices)
    daily: Daily | None = None

    def addresses_with(self, vehicle_ids: Iterable[str]) -> dict[str, str]:
        domain = self.login.address.partition("@")[2]
        if self.addresses is None:
            return {vehicle_id: vehicle_address(vehicle_id, domain) for vehicle_id in vehicle_ids}
        return with_addresses(self.addresses, vehicle_ids, domain)


@dataclass(frozen=True)
class DispatcherConfig:
    login: Login
    coordinator: str
    frame: Frame


@dataclass(frozen=True)
class VehicleConfig:
    login: Login
    coordinator: str
    dispatcher: str | None
    frame: Frame
    record: Path
    vehicle: Vehicle = field(repr=False)
    fleet_key: bytes | None = field(repr=False)
    skills: frozenset[Skill] = frozenset(Skill)
    settings: DaySettings = field(default_factory=DaySettings)
    osrm: str | None = None


def read_coordinator_config(path: Path) -> CoordinatorConfig:
    with fields.config_record(path, "coordinator") as record, record.section("day", required=False) as day:
        return CoordinatorConfig(
            login=fields.read_login(record),
            dispatcher=record.required("dispatcher", fields.address, ""),
            problem=record.required("problem", fields.beside(path), path),
            journal=record.required("journal", fields.beside(path), path),
            settings=parse_deployed_settings(day),
            addresses=record.optional("addresses", _addresses, None),
            plan=record.optional("plan", fields.beside(path), None),
            events=record.optional("events", fields.beside(path), None),
            maps=MapServices(
                record.optional("osrm", osrm_address, None),
                record.optional("tiles", tiles_address, None),
                record.optional("tiles_credit", values.name, MapServices.tiles_credit),
            ),
            daily=_daily(record, path) if record.has("daily") else None,
        )


def _daily(config: ObjectReader, path: Path) -> Daily:
    for script in filter(config.has, ("plan", "events")):
        config.fault("is for one day, so a standing fleet cannot use it; remove the line", script)
    with config.section("daily") as record:
        ledger = record.optional("ledger", fields.beside(path), path.parent / Daily.ledger)
        if ledger.suffix.lower() != DATABASE_SUFFIX:
            remedy = f"convert it with `dimasa ledger LEDGER -o NAME{DATABASE_SUFFIX}`"
            record.fault(f"must end in {DATABASE_SUFFIX}, to keep each job; {remedy}", "ledger")
        archive = record.optional("archive", fields.beside(path), path.parent / Daily.archive)
        return Daily(archive, ledger, record.optional("approve", values.flag, False))


def _daily_text(daily: Daily | None) -> str:
    if daily is None:
        return "# With the next line, the agents stay up and take one day's orders after another.\n# [daily]"
    return f"""\
# The agents stay up, and take one day's orders after another.
[daily]
# Every day's journal and report, and what each member has earned.
{toml_lines({"archive": daily.archive.as_posix(), "ledger": daily.ledger.as_posix()})}
# Commit each draft at once, without a review.
{toml_lines({"approve": daily.approve})}"""


def _addresses(value: object) -> dict[str, str]:
    if not isinstance(value, dict):
        raise values.BadValue(f"must be a table of addresses by id, not {values.describe(value)}")
    addresses = {vehicle_id: fields.address(address) for vehicle_id, address in value.items()}
    if len(set(addresses.values())) < len(addresses):
        raise values.BadValue("gives two vehicles the same address")
    return addresses


def list_address(path: Path, vehicle_id: str, address: str) -> None:
    """In a coordinator's configuration that lists addresses. The rest of the file stays as it is."""
    document: Any = tomlkit.parse(decode_text(read_bytes(path), str(path)))
    document["addresses"][vehicle_id] = address
    write_text(path, tomlkit.dumps(document), secret=True)


def coordinator_config_text(config: CoordinatorConfig) -> str:
    """Its paths must be relative to the file."""
    day, maps = config.settings, config.maps
    tiles = {"tiles": maps.tiles, "tiles_credit": maps.tiles and maps.tiles_credit}
    files = {
        "problem": config.problem,
        "journal": config.journal,
        "plan": config.plan,
        "events": config.events,
    }
    paths = {name: path.as_posix() for name, path in files.items() if path}
    return f"""\
# Start with: dimasa coordinator coordinator.toml
{fields.heading("coordinator")}

{toml_lines({"dispatcher": config.dispatcher, **paths})}
# A running OSRM, which is asked for the roads to a new address.
{toml_lines({"osrm": maps.osrm}) or '# osrm = "http://127.0.0.1:5000"'}
# A street map behind the routes, and who made it.
{toml_lines(tiles) or '# tiles = "https://tiles.example.org/{z}/{x}/{y}.png"'}

[day]
# Time units a second. Without it the day keeps the wall clock: clock times are local time,
# and times that are numbers are minutes from the first plan.
{toml_lines({"speed": day.speed}) or "# speed = 10"}
{toml_lines({"objective": day.objective, "seed": day.seed})}
# With "owner", the incomes of the vehicles that have one owner in the problem are added up.
{toml_lines({"fair_to": day.fair_to})}
# Plan for the highest total, and share it equally. The problem must have a tariff.
{toml_lines({"pool": day.pool})}
# After a breakdown: rescue as many customers as possible before being fair, or pay extra for each.
{toml_lines({"rescue_first": day.rescue_first, "rescue_bonus": day.rescue_bonus})}
# A plan starts each service this long before its window closes, and a driver who is up to this late still
# serves. Both are in the problem's time, which is minutes on the wall clock.
{toml_lines({"margin": day.margin, "lateness": day.lateness})}
# Seconds for the first plan, and for each re-plan.
{toml_lines({"time_limit": day.time_limit, "replan_limit": day.replan_limit})}
# Seconds to wait for the fleet in the morning, and for a new or repaired vehicle.
{toml_lines({"join_limit": day.join_limit, "arrival_limit": day.arrival_limit})}
# Seconds of quiet after which a vehicle is pinged, and after which it has broken down.
# The vehicles take these two from the coordinator.
{toml_lines({"heartbeat": day.heartbeat, "silence": day.silence})}
# The same, once the server says that the vehicle is gone, as it does when an agent is killed.
{toml_lines({"offline_silence": day.offline_silence})}
# Seconds for which a day with open customers waits for an absent vehicle. The default depends on the clock.
{toml_lines({"return_limit": day.return_limit}) or "# return_limit = 600"}
# On the wall clock, a service that begins more seconds late than this is a delay.
{toml_lines({"grace": day.grace})}

{_daily_text(config.daily)}

# Each member's address on the server. `dimasa enrol` adds to these.
[addresses]
{toml_lines(config.addresses or {})}

{fields.login_text(config.login)}
"""


def read_dispatcher_config(path: Path) -> DispatcherConfig:
    with fields.config_record(path, "dispatcher") as record:
        coordinator = record.required("coordinator", fields.address, "")
        return DispatcherConfig(fields.read_login(record), coordinator, fields.read_frame(record))


def dispatcher_config_text(config: DispatcherConfig) -> str:
    return f"""\
# For: dimasa status dispatcher.toml, and dimasa event dispatcher.toml JSON
{fields.heading("dispatcher")}

{toml_lines({"coordinator": config.coordinator})}

{fields.frame_text(config.frame)}

{fields.login_text(config.login)}
"""


def read_vehicle_config(path: Path) -> VehicleConfig:
    with fields.config_record(path, "vehicle") as record:
        login, frame = fields.read_login(record), fields.read_frame(record)
        osrm = record.optional("osrm", osrm_address, None)
        with record.section("vehicle", strict=False) as figures:
            vehicle = parse_vehicle(figures, Places(replace(frame, measures_own_places=bool(osrm))))
            if vehicle.id and login.address and not is_address_of(vehicle.id, login.address):
                figures.fault(f"is not the vehicle that logs in as {login.address}", "id")
            if vehicle.owner:
                figures.fault("belongs in the coordinator's problem, and not in a member's file", "owner")
        with record.section("skills", required=False) as switches:
            skills = frozenset(skill for skill in Skill if switches.optional(skill, values.flag, True))
        with record.section("day", required=False) as day:
            settings = parse_settings(day, TIMEOUTS)
        return VehicleConfig(
            login=login,
            coordinator=record.required("coordinator", fields.address, ""),
            dispatcher=record.optional("dispatcher", fields.address, None),
            frame=frame,
            record=record.required("record", fields.beside(path), path),
            vehicle=vehicle,
            fleet_key=record.optional("fleet_key", fleet_key, None),
            skills=skills,
            settings=settings,
            osrm=osrm,
        )


def vehicle_config_text(config: VehicleConfig, *, blank: bool = False) -> str:
    """A `blank` one leaves every figure for the member to fill in."""
    times = config.frame.times
    figures = entity_document(config.vehicle.member if blank else replace(config.vehicle, owner=None), times)
    usual = _EXAMPLE_FIGURES | ({"shift": ["07:00", "16:00"]} if times.clock else {})
    usual |= {"speed": 25} if times.speeds_are_per_hour else {}
    unset = toml_lines({name: value for name, value in usual.items() if name not in figures})
    examples = "".join(f"\n# {line}" for line in unset.splitlines())
    osrm = toml_lines({"osrm": config.osrm})
    osrm = osrm and f"# It is asked for the roads to your own start, end and unloading places.\n{osrm}\n"
    peers = {"coordinator": config.coordinator, "dispatcher": config.dispatcher}
    return f"""\
# All that this member's host needs. It holds a password: keep it to yourself.
# Start with: dimasa vehicle FILE
{fields.heading("vehicle")}

{toml_lines({**peers, "record": config.record.name})}
# Shared by the members, and never given to the coordinator. It lets alike vehicles share the search.
{toml_lines({"fleet_key": config.fleet_key.hex() if config.fleet_key else None})}
{osrm}
# The vehicle's private figures. They never leave this host.
[vehicle]
{toml_lines(figures)}{examples}

[skills]
# Listing every route on request makes proofs fast, and tells the coordinator more about the vehicle.
{toml_lines({Skill.COMPLETE: Skill.COMPLETE in config.skills})}

{fields.frame_text(config.frame)}

{fields.login_text(config.login)}
"""


def fleet_key(value: object) -> bytes:
    try:
        if len(key := bytes.fromhex(values.text(value))) == FLEET_KEY_BYTES:
            return key
    except ValueError:
        pass
    raise values.BadValue(f"must be {2 * FLEET_KEY_BYTES} hexadecimal digits")
