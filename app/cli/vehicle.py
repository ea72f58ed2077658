"""`dimasa vehicle`."""

import json
import logging
from functools import partial
from typing import Annotated

import typer

from dimasa.cli import options


def vehicle(
    config_path: options.ConfigPath,
    web: Annotated[
        bool, typer.Option("--web", help="Serve the driver's page: a person drives, not the simulation.")
    ] = False,
    web_address: options.WebAddress = None,
    verbose: options.Verbose = False,
    _: Annotated[bool, typer.Option("--json", help="Changes nothing: the record is always JSON.")] = False,
) -> None:
    """Run one member's agent until the day ends, and print whom it served."""
    from dimasa.cli.foreground import log_to_stderr, until_signalled
    from dimasa.cli.pages import beside_page, page_address
    from dimasa.cli.progress import compile_with_progress
    from dimasa.deploy.agent_configs import read_vehicle_config
    from dimasa.fleet import serve_vehicle
    from dimasa.kernels import Needs
    from dimasa.web import DriverPage, lasting_token

    config = read_vehicle_config(config_path)
    address = page_address(web, web_address)
    page, token = DriverPage(config.vehicle.id), lasting_token(config.login.password)
    log_to_stderr(logging.DEBUG if verbose else logging.INFO)
    compile_with_progress(Needs((config.vehicle,), coordinator=False))
    work = partial(
        serve_vehicle,
        config.login,
        config.coordinator,
        config.vehicle,
        record=config.record,
        fleet_key=config.fleet_key,
        dispatcher=config.dispatcher,
        driver=page.driver if address else None,
        skills=config.skills,
        settings=config.settings,
    )
    served, _ = until_signalled(
        lambda stop: beside_page(page, address, token, partial(work, stop=stop)),
        "Stopping the vehicle. Unless it is started again soon, it counts as broken down.",
    )
    print(json.dumps({"served": served}), flush=True)
