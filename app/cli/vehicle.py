"""`dimasa vehicle`."""

import json
import logging
from typing import Annotated

import typer

from dimasa.cli import options


def vehicle(
    config_path: options.ConfigPath,
    _: Annotated[bool, typer.Option("--json", help="Changes nothing: the record is always JSON.")] = False,
) -> None:
    """Run one member's agent until the day ends, and print whom it served."""
    from dimasa.cli.foreground import log_to_stderr, mention_compiling, until_signalled
    from dimasa.deploy.agent_configs import read_vehicle_config
    from dimasa.fleet import serve_vehicle

    config = read_vehicle_config(config_path)
    log_to_stderr(logging.INFO)
    mention_compiling()
    outcome = until_signalled(
        lambda stop: serve_vehicle(
            config.login,
            config.coordinator,
            config.vehicle,
            record=config.record,
            fleet_key=config.fleet_key,
            dispatcher=config.dispatcher,
            skills=config.skills,
            settings=config.settings,
            stop=stop,
        ),
        "Stopping the vehicle. Unless it is started again soon, it counts as broken down.",
    )
    print(json.dumps({"served": outcome.result}), flush=True)
