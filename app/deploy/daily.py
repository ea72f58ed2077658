"""A standing fleet's coordinator, from its files."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from dimasa.deploy.agent_configs import CoordinatorConfig, read_coordinator_config
from dimasa.fleet.specs import DailySpec
from dimasa.formats.errors import InputError
from dimasa.formats.problem.files import read_roster
from dimasa.formats.problem.roster import without_the_day
from dimasa.formats.problem.tariff import POOL_NEEDS_A_TARIFF
from dimasa.routing.daily.roster import Roster
from dimasa.routing.tariff import has_tariff


def daily_spec(path: Path, config: CoordinatorConfig) -> DailySpec:
    """Raises `InputError`."""
    daily = config.daily
    assert daily
    _roster(path)
    return DailySpec(
        config.login.address,
        None,
        partial(_roster, path),
        config.settings,
        config.dispatcher,
        daily.archive,
        daily.ledger,
        config.journal,
        daily.approve,
    )


def _roster(path: Path) -> Roster:
    """As the files are now, since members come and go while the coordinator runs."""
    config = read_coordinator_config(path)
    fleet = replace(without_the_day(read_roster(config.problem)), maps=config.maps)
    if config.settings.pool and not has_tariff(fleet):
        raise InputError("pool", POOL_NEEDS_A_TARIFF)
    return Roster(fleet, config.addresses_with(vehicle.id for vehicle in fleet.vehicles))
