"""`dimasa event`."""

from typing import Annotated

import typer

from dimasa.cli import options
from dimasa.cli.terminal import AsJson, print_json, say, tell


def event(
    config_path: options.ConfigPath,
    text: Annotated[
        str,
        typer.Argument(metavar="JSON", help='One event, such as \'{"type": "cancel", "customer": "c4"}\'.'),
    ],
    as_json: AsJson = False,
) -> None:
    """Send an event to a running fleet. CONFIG is the dispatcher's."""
    from dimasa.cli.dispatching import run_request
    from dimasa.deploy.agent_configs import read_dispatcher_config
    from dimasa.fleet import ask_status, send_event
    from dimasa.formats.day.events import event_document, parse_event_text
    from dimasa.formats.results.story import describe
    from dimasa.routing.clock_face import shown_time
    from dimasa.routing.day.events import NewVehicle, disclosed
    from dimasa.routing.model import Vehicle

    config = read_dispatcher_config(config_path)
    parse_event_text(text, config.frame.on_any_day)
    frame = config.frame.on_day(run_request(ask_status(config.login, config.coordinator)).outline)
    given = parse_event_text(text, frame)
    if isinstance(given, NewVehicle) and given.vehicle != Vehicle(
        given.vehicle.id, owner=given.vehicle.owner
    ):
        tell("Only the vehicle's id is sent. Its figures belong in its own file.")
        tell("Under a tariff, its type and its places are sent too.")
    sent = disclosed(given)
    run_request(send_event(config.login, config.coordinator, given))
    if as_json:
        print_json({"accepted": True, "event": event_document(sent, frame.times)})
    else:
        when = "" if sent.time is None else f" for time {shown_time(sent.time, frame.times.clock)}"
        say(f"Accepted{when}: {describe(sent, frame.times.clock)}.")
