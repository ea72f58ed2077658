"""Where each file of a deployment is."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

# What a file system refuses, a leading dot, which hides a file, and the escape character itself.
_UNFIT = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|%]|^\.')
_MAX_STEM_BYTES = 200


@dataclass(frozen=True)
class Layout:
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
        stem = _UNFIT.sub(lambda unfit: quote(unfit[0], safe="").replace(".", "%2E"), vehicle_id)
        if len(stem.encode()) > _MAX_STEM_BYTES:
            stem = f"{stem[:40]}-{hashlib.sha256(vehicle_id.encode()).hexdigest()[:16]}"
        return self.vehicles / f"{stem}.toml"
