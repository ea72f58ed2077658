"""Where each file of a deployment is."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from dimasa.formats.files import escaped_stem, file_stem, marked_stem

_FLEET_KEY = "fleet.key"


@dataclass(frozen=True)
class DeploymentFolder:
    folder: Path

    def config(self, role: str) -> Path:
        return self.folder / f"{role}.toml"

    @property
    def entries(self) -> list[Path]:
        """All that a deployment puts at the top of its folder."""
        configs = map(self.config, ("server", "coordinator", "dispatcher"))
        return [*configs, self.server, self.problem.parent, self.vehicles]

    @property
    def server(self) -> Path:
        return self.folder / "server"

    @property
    def problem(self) -> Path:
        return self.folder / "coordinator" / "problem.json"

    @property
    def vehicles(self) -> Path:
        return self.folder / "vehicles"

    @property
    def fleet_key(self) -> Path:
        """For vehicles that are enrolled later. It is among their files, since nobody else may have it."""
        return self.vehicles / _FLEET_KEY

    def bundle(self, vehicle_id: str, others: Iterable[str] = ()) -> Path:
        """A member keeps the name of its files. A new name is unlike any here, and unlike `others`."""
        # From the listing, because asking for one name finds another's file where case is ignored.
        stems = {path.stem for path in self.vehicles.glob("*") if path.name != _FLEET_KEY}
        own = next(filter(stems.__contains__, (marked_stem(vehicle_id), escaped_stem(vehicle_id))), None)
        return self.vehicles / f"{own or file_stem(vehicle_id, [*stems, *map(escaped_stem, others)])}.toml"
