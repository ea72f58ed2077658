"""What a ledger needs of the file that it is kept in."""

from collections.abc import Mapping
from pathlib import Path
from typing import Protocol

from filelock import BaseFileLock, FileLock

from dimasa.routing.season import Season
from dimasa.routing.statement import Work


class Storage(Protocol):
    def dates(self) -> dict[str, str | None]:
        """Every day's name, in order, with its date if that is kept."""

    def since(self, day: str | None) -> Season:
        """A later part of the season that has `day`, if it is booked. For None, the whole season."""

    def replace(self, old: Season, new: Season) -> None:
        """`old` is what `since` gave, and `new` was made from it."""

    def work(self, day: str, vehicle: str) -> Work | None: ...

    def keep_work(self, day: str, date: str | None, work: Mapping[str, Work]) -> None:
        """`day` is booked, and `work` is by vehicle."""


def writers_lock(path: Path) -> BaseFileLock:
    """It is on a file of its own, because a write may replace the ledger's."""
    path = path.resolve()
    # Strictly, for filelock would create a directory that is misspelt.
    return FileLock(path.parent.resolve(strict=True) / f"{path.name}.lock")
