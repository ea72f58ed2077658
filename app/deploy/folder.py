"""Where each file of a deployment is."""

from dataclasses import dataclass
from pathlib import Path

from dimasa.formats.files import file_stem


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
        """For vehicles that are enrolled later. It is among their files, being no business of the rest."""
        return self.vehicles / "fleet.key"

    def bundle(self, vehicle_id: str) -> Path:
        return self.vehicles / f"{file_stem(vehicle_id)}.toml"
