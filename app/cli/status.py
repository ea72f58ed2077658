"""`dimasa status`."""

import dimasa
from dimasa.cli import options
from dimasa.cli.terminal import AsJson, print_json


def status(config_path: options.ConfigPath, as_json: AsJson = False) -> None:
    """Show what a running fleet is doing. CONFIG is the dispatcher's."""
    from dimasa.cli.dispatching import run_request
    from dimasa.cli.story import print_status
    from dimasa.deploy.agent_configs import read_dispatcher_config
    from dimasa.formats.day.report import status_document

    state = run_request(dimasa.Dispatcher(config_path).status())
    times = read_dispatcher_config(config_path).frame.on_day(state.outline).times
    if as_json:
        print_json(status_document(state, times))
    else:
        print_status(state, times.clock)
