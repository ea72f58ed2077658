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
    watch: Annotated[
        bool, typer.Option("--watch", help="Serve a page that shows the agent's states and messages.")
    ] = False,
    web_address: options.WebAddress = None,
    trace_path: options.TracePath = None,
    strategy: Annotated[
        str | None, typer.Option(metavar="FILE:CLASS", help="Answer by this class of yours.")
    ] = None,
    verbose: options.Verbose = False,
    _: Annotated[bool, typer.Option("--json", help="Changes nothing: the record is always JSON.")] = False,
) -> None:
    """Run one member's agent until the day ends, and print whom it served."""
    from dimasa.cli.foreground import log_to_stderr, until_signalled
    from dimasa.cli.pages import beside_page, page_address
    from dimasa.cli.progress import compile_with_progress
    from dimasa.cli.strategies import load_strategy
    from dimasa.cli.tracing import tracing
    from dimasa.deploy.agent_configs import read_vehicle_config
    from dimasa.fleet import serve_vehicle
    from dimasa.kernels import Needs
    from dimasa.web import AgentsPage, DriverPage, lasting_token

    config = read_vehicle_config(config_path)
    own = load_strategy(strategy) if strategy else None
    address, token = page_address(web or watch, web_address), lasting_token(config.login.password)
    page = DriverPage(config.vehicle.id) if address and (web or not watch) else None
    agents = AgentsPage(config.vehicle.id) if address else None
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
        driver=page.driver if page else None,
        skills=config.skills,
        settings=config.settings,
        strategy=own,
        osrm=config.osrm,
    )
    own_files = {"configuration": config_path, "record": config.record}
    with tracing(trace_path, own_files, agents, append=True) as on_trace:
        served, _ = until_signalled(
            lambda stop: beside_page(
                page, agents, address, token, partial(work, on_trace=on_trace, stop=stop)
            ),
            "Stopping the vehicle. Unless it is started again soon, it counts as broken down.",
            lasting=True,
        )
    print(json.dumps({"served": served}), flush=True)
