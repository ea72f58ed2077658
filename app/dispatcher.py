"""The part of the API that talks to a deployed fleet."""

from pathlib import Path

from dimasa.deploy.agent_configs import read_dispatcher_config
from dimasa.fleet import ask_status, send_event
from dimasa.fleet.dispatching import close_day
from dimasa.formats.day.events import validated_event
from dimasa.formats.files import FilePath
from dimasa.routing.day.events import Event
from dimasa.routing.day.status import DayStatus


class Dispatcher:
    """`config` is a `dispatcher.toml`. Each call logs in, and raises `FleetError` when nobody answers."""

    def __init__(self, config: FilePath) -> None:
        self._config = read_dispatcher_config(Path(config))

    async def status(self) -> DayStatus:
        return await ask_status(self._config.login, self._config.coordinator)

    async def send(self, event: Event) -> None:
        """Returns once the event is in the coordinator's journal. Of a new vehicle, only the id is sent.

        Raises `InputError` for an event of the wrong form, and `EventRefused` for one that makes no sense.
        """
        config = self._config
        await send_event(config.login, config.coordinator, validated_event(event, config.frame))

    async def close_day(self) -> None:
        """End a day that only waits. Raises `EventRefused` while a working vehicle has stops ahead."""
        await close_day(self._config.login, self._config.coordinator)
