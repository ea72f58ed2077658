"""The process in which roles run: the launcher's own, or a child's."""

import logging
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import ExitStack, closing
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from dimasa.agents.workers import Workers, cores
from dimasa.fleet.control import Channel, Finished
from dimasa.fleet.interface import FleetError, LoginError
from dimasa.fleet.specs import Spec
from dimasa.formats.day.journal import Journal, ServiceRecord, open_journal
from dimasa.formats.day.journal_file import JournalError
from dimasa.xmpp.trace.tracer import Tracer
from dimasa.xmpp.transport.accounts import Login
from dimasa.xmpp.transport.memory import MemoryNetwork
from dimasa.xmpp.transport.wire import RefusedError, Wire, WireError

if TYPE_CHECKING:
    from dimasa.behaviours.vehicle.phase1 import Resources

_log = logging.getLogger(__name__)


class Host(ExitStack):
    """What the roles of one process share. Without `logins`, messages travel in memory.

    A login may take `patience` seconds. `began` is when the time limit began to run, by `time.monotonic`,
    which all processes of a machine share. The `tracer` is for every agent's link.
    """

    def __init__(
        self, logins: Mapping[str, Login], patience: float, began: float, tracer: Tracer | None = None
    ) -> None:
        super().__init__()
        self.began, self.tracer = began, tracer
        self.logins, self.patience = logins, patience
        self._network = MemoryNetwork()
        self._records: dict[str, ServiceRecord] = defaultdict(
            lambda: self.enter_context(closing(ServiceRecord(None)))
        )

    def wire(self, address: str, observers: Collection[str] = ()) -> Wire:
        from dimasa.xmpp.transport.client import XmppWire

        if not self.logins:
            return self._network.wire(address)
        return XmppWire(self.logins[address], self.patience, observers)

    @cached_property
    def journal_in_memory(self) -> Journal:
        """A coordinator that is started again finds it here."""
        return self.enter_context(closing(open_journal(None)))

    def record(self, address: str, path: Path | None) -> ServiceRecord:
        """Without a `path` it is in memory, where a vehicle that is started again finds it."""
        return self.enter_context(closing(ServiceRecord(path))) if path else self._records[address]

    @cached_property
    def resources(self) -> "Resources":
        from dimasa.behaviours.vehicle.phase1 import Resources
        from dimasa.behaviours.vehicle.territory_cache import TerritoryCache

        # More threads than cores would only fight over the GIL, and hold every answer back until the last.
        quick, long = (self.enter_context(Workers(max(cores(), 2))) for _ in range(2))
        return Resources(quick, long, TerritoryCache())

    async def run(self, spec: Spec, launcher: Channel) -> None:
        """Run a role, and tell the launcher how it ended."""
        try:
            result = await import_module(f"dimasa.fleet.roles.{spec.role}").run(spec, self, launcher)
        except RefusedError as failure:
            launcher.send(LoginError(str(failure)))
        except (JournalError, WireError) as failure:
            launcher.send(FleetError(str(failure)))
        except Exception as failure:
            _log.debug("%s failed", spec.title, exc_info=True)
            launcher.send(FleetError.of(spec.title, failure))
        else:
            launcher.send(Finished(result))
