"""`dimasa day`."""

import typer

import dimasa
from dimasa.cli import options
from dimasa.cli.terminal import AsJson, print_json, say

day = typer.Typer(help="Manage a deployment's day.", no_args_is_help=True)


@day.command()
def close(config_path: options.ConfigPath, as_json: AsJson = False) -> None:
    """End a day that only waits: for an absent vehicle, or for the evening. CONFIG is the dispatcher's."""
    from dimasa.cli.dispatching import run_request

    run_request(dimasa.Dispatcher(config_path).close_day(), "to end the day")
    if as_json:
        print_json({"closed": True})
    else:
        say("The day is over. The coordinator prints its report.")
