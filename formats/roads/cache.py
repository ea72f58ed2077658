"""The last table that a server gave, so that planning again asks only for the places that are new."""

import hashlib
import io
import os
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from platformdirs import user_cache_path

from dimasa.formats.files import write_bytes
from dimasa.routing.arrays import Floats

_VERSION = 1
_KEPT_SECONDS = 7 * 24 * 3600


class CachedTable(NamedTuple):
    """`points` has a row of lat and lon for each place. Its oldest cell was `fetched` at that Unix time."""

    points: Floats
    stretches: Floats
    distances: Floats
    durations: Floats
    fingerprint: str
    fetched: float


def load_table(address: str) -> CachedTable | None:
    try:
        with np.load(_path(address)) as saved:
            *arrays, fingerprint, fetched = (saved[name] for name in CachedTable._fields)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    table = CachedTable._make([*arrays, str(fingerprint), float(fetched)])
    return table if time.time() - table.fetched < _KEPT_SECONDS else None


def save_table(address: str, table: CachedTable) -> None:
    """A cache that cannot be written costs only time."""
    np.savez(content := io.BytesIO(), **table._asdict())
    with suppress(OSError):
        _path(address).parent.mkdir(parents=True, exist_ok=True)
        write_bytes(_path(address), content.getvalue(), secret=True)


def _path(address: str) -> Path:
    name = hashlib.sha256(address.encode()).hexdigest()[:16]
    return (
        Path(os.environ.get("DIMASA_CACHE") or user_cache_path("dimasa")) / "roads" / f"{name}-{_VERSION}.npz"
    )
