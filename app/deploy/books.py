"""The ledger that a file leads to: a login, the coordinator's configuration, or the ledger itself."""

from dataclasses import replace
from pathlib import Path

from dimasa.behaviours.coordinator.bookkeeping import answer_from
from dimasa.deploy import agent_configs
from dimasa.deploy.config_file import role_of
from dimasa.fleet.books import Books
from dimasa.fleet.days import Days
from dimasa.fleet.dispatching import NOT_DAILY, DispatcherClient
from dimasa.formats.errors import InputError
from dimasa.formats.ledger import Ledger
from dimasa.formats.problem.files import read_roster
from dimasa.routing.day.events import EventRefused
from dimasa.routing.model import Vehicle
from dimasa.routing.statement import BooksRequest
from dimasa.xmpp.transport.accounts import Login, visitor_of

_LEDGER_SUFFIXES = (".sqlite", ".json")


def books_of(path: Path) -> Books:
    if path.suffix.lower() in _LEDGER_SUFFIXES:
        if not path.exists():
            raise InputError(str(path), "there is no such file")
        return _on_disk(Ledger(path), ())
    match role_of(path):
        case "vehicle":
            bundle = agent_configs.read_vehicle_config(path)
            return _remote(
                replace(bundle.login, address=visitor_of(bundle.login.address)), bundle.coordinator
            )
        case "coordinator":
            config = agent_configs.read_coordinator_config(path)
            if config.daily is None:
                raise InputError(str(path), NOT_DAILY)
            return _on_disk(Ledger(config.daily.ledger), read_roster(config.problem).vehicles)
    dispatcher = agent_configs.read_dispatcher_config(path)
    return _remote(dispatcher.login, dispatcher.coordinator)


def _remote(login: Login, coordinator: str) -> Books:
    return Books(Days(DispatcherClient.of(login, coordinator).ask_of_days).ask)


def _on_disk(ledger: Ledger, fleet: tuple[Vehicle, ...]) -> Books:
    async def answer(request: object) -> object:
        assert isinstance(request, BooksRequest)
        try:
            return answer_from(ledger, request, fleet)
        except EventRefused as refusal:
            raise InputError(str(ledger.path), str(refusal)) from None

    return Books(Days(answer).ask)
