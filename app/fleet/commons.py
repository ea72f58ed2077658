"""What the agents of one process share."""

from collections.abc import Mapping
from contextlib import ExitStack

from dimasa.agents.workers import Workers, cores
from dimasa.behaviours.vehicle.planning import Executors
from dimasa.xmpp.transport.accounts import Login
from dimasa.xmpp.transport.client import XmppWire
from dimasa.xmpp.transport.memory import MemoryNetwork
from dimasa.xmpp.transport.wire import Wire


class Commons:
    """Without `logins`, messages travel in memory. The threads end with `cleanup`."""

    def __init__(self, logins: Mapping[str, Login], cleanup: ExitStack) -> None:
        self._logins = logins
        self._network = MemoryNetwork()
        # More threads than cores would only fight over the GIL, and hold every answer back until the last.
        self.executors = Executors(*(cleanup.enter_context(Workers(cores())) for _ in Executors._fields))

    def wire(self, address: str) -> Wire:
        return XmppWire(self._logins[address]) if self._logins else self._network.wire(address)
