"""The part of the API that talks to a deployed fleet."""

from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from dimasa.deploy.agent_configs import read_dispatcher_config
from dimasa.fleet import ask_status, send_event
from dimasa.fleet.days import DayResult, Days
from dimasa.fleet.dispatching import DispatcherClient, close_day
from dimasa.formats.day.availability import parse_availability
from dimasa.formats.day.events import validated_event
from dimasa.formats.files import FilePath
from dimasa.formats.parsing.json_text import format_json
from dimasa.formats.problem.document import problem_document
from dimasa.formats.problem.extras import ExtraInputs
from dimasa.routing.daily.draft import Draft
from dimasa.routing.daily.instructions import Approve, Discard, Redraft
from dimasa.routing.daily.status import DayEntry
from dimasa.routing.day.events import Event
from dimasa.routing.day.report import DayReport
from dimasa.routing.day.status import DayStatus
from dimasa.routing.model import Problem


class Dispatcher:
    """`config` is a `dispatcher.toml`. Each call logs in, and raises `FleetError` when nobody answers."""

    def __init__(self, config: FilePath) -> None:
        self._config = read_dispatcher_config(Path(config))
        self.days = Days(DispatcherClient.of(self._config.login, self._config.coordinator).ask_of_days)

    async def status(self) -> DayStatus:
        return await ask_status(self._config.login, self._config.coordinator)

    async def send(self, event: Event) -> None:
        """Returns once the event is in the coordinator's journal. Of a new vehicle, only the id is sent.

        Raises `InputError` for an event of the wrong form, and `EventRefused` for one that makes no sense.
        """
        config = self._config
        validated_event(event, config.frame.lasting)
        frame = config.frame.on_day((await self.status()).outline)
        await send_event(config.login, config.coordinator, validated_event(event, frame))

    async def close_day(self) -> None:
        """End a standing fleet's day now, or another's if it only waits. Raises `EventRefused`."""
        await close_day(self._config.login, self._config.coordinator)

    async def submit_day(
        self,
        orders: FilePath | Problem,
        *,
        name: str | None = None,
        date: str | None = None,
        absent: Iterable[str] = (),
        **extras: Unpack[ExtraInputs],
    ) -> DayResult[Draft] | None:
        """Hand in a standing fleet's next day, and wait for its draft. None while another day still runs.

        Raises `InputError` for faults in the orders. This and all below raise `EventRefused`.
        """
        if isinstance(orders, Problem):
            path, content = "orders", format_json(problem_document(orders)).encode()
            name = await self.days.submit(path, content, name, date, absent, **extras)
        else:
            name = await self.days.submit(orders, None, name, date, absent, **extras)
        return await self.days.draft_if_due(name)

    async def draft(self, name: str | None = None) -> DayResult[Draft]:
        """The next day's, or else the latest day's. Events about orders change it, by way of `send`."""
        return await self.days.draft(name)

    async def redraft(self) -> DayResult[Draft]:
        return await self.days.draft(await self.days.instruct(Redraft()))

    async def discard_draft(self) -> None:
        await self.days.instruct(Discard())

    async def approve_day(self) -> str:
        """Returns the day's name."""
        return await self.days.instruct(Approve())

    async def day_report(self, name: str | None = None) -> DayResult[DayReport]:
        return await self.days.report(name)

    async def list_days(self) -> tuple[DayEntry, ...]:
        return await self.days.list()

    async def mark(
        self,
        vehicle: str,
        *,
        date: str | None = None,
        off: bool = False,
        hours: tuple[float | str, float | str] | None = None,
    ) -> None:
        """A member is `off`, or works other `hours`, or else as usual: on that `date`, or on the next day."""
        times = self._config.frame.lasting.times
        await self.days.instruct(parse_availability(vehicle, date, off, hours, times))
