"""Who belongs to a deployment: an account on the server, a place in the coordinator's problem, a bundle."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from dimasa.deploy import agent_configs
from dimasa.deploy.bundles import write_bundle
from dimasa.deploy.folder import DeploymentFolder
from dimasa.deploy.server_config import read_server_config
from dimasa.deploy.server_folder import ServerFolder
from dimasa.formats.errors import InputError
from dimasa.formats.files import read_bytes
from dimasa.formats.parsing import values
from dimasa.formats.problem.files import read_roster, write_roster
from dimasa.routing.model import Vehicle
from dimasa.xmpp.transport.accounts import vehicle_address


class Membership:
    """Changes the files, and waits for a running server to follow. The caller tells the coordinator."""

    def __init__(self, layout: DeploymentFolder) -> None:
        self.server = read_server_config(layout.config("server"))
        self.dispatcher = agent_configs.read_dispatcher_config(layout.config("dispatcher"))
        self._layout = layout
        self._folder = ServerFolder(self.server.folder)
        self.accounts_file = self._folder.accounts_file
        self._problem = agent_configs.read_coordinator_config(layout.config("coordinator")).problem

    def enrol(self, vehicle_id: str) -> bool:
        """True when a running server has made the account, and False when none runs."""
        vehicle = Vehicle(vehicle_id)
        with self._alone():
            accounts = self._folder.read_accounts()
            if vehicle_address(vehicle.id, self.server.domain) in accounts:
                raise InputError(str(self._layout.folder), f'"{vehicle.id}" is a member already')
            login = write_bundle(self._layout, vehicle, self.dispatcher, self._fleet_key(), blank=True)
            try:
                self._list(vehicle.id, vehicle)
            except InputError:
                self._layout.bundle(vehicle.id).unlink()
                raise
            self._folder.write_accounts(accounts := {**accounts, login.address: login.password})
            return self._folder.await_in_force(accounts)

    def revoke(self, vehicle_id: str) -> bool:
        """True when a running server has thrown the vehicle out, and False when none runs."""
        with self._alone():
            accounts = dict(self._folder.read_accounts())
            if accounts.pop(vehicle_address(vehicle_id, self.server.domain), None) is None:
                raise InputError(str(self._layout.folder), f'"{vehicle_id}" is not a member')
            self._list(vehicle_id, None)
            # It may hold the only copy of the member's figures.
            if (bundle := self._layout.bundle(vehicle_id)).exists():
                bundle.replace(bundle.with_suffix(".revoked"))
            self._folder.write_accounts(accounts)
            return self._folder.await_in_force(accounts)

    def _list(self, vehicle_id: str, entry: Vehicle | None) -> None:
        problem = read_roster(self._problem)
        others = tuple(vehicle for vehicle in problem.vehicles if vehicle.id != vehicle_id)
        if not (others or entry):
            raise InputError(
                str(self._layout.folder), f'"{vehicle_id}" is the last member; enrol another first'
            )
        write_roster(replace(problem, vehicles=(*others, entry) if entry else others), self._problem)

    def _fleet_key(self) -> bytes:
        path = self._layout.fleet_key
        text = read_bytes(path).decode(errors="replace").strip()
        return values.argument(str(path), text, agent_configs.fleet_key)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Two changes at once would each write back the accounts without the other's."""
        with self._layout.config("server").open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield
