"""Files that tell, without importing numba, which groups of kernels are in its cache."""

import atexit
import hashlib
import os
import platform
import shutil
import sys
import tempfile
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from dimasa import routing
from dimasa.kernels.groups import KernelGroup
from dimasa.routing.source_digest import source_digest

_ROUTING = Path(routing.__file__).parent


class CacheStamp(NamedTuple):
    """A group is cached while the file holds `text`."""

    path: Path
    text: str

    def is_written(self) -> bool:
        with suppress(OSError):
            return self.path.read_text() == self.text
        return False


def stamps_of(groups: list[KernelGroup], folder: Path) -> dict[KernelGroup, CacheStamp]:
    """They are named like numba's indices, so whatever clears its cache clears them."""
    settings = sorted(item for item in os.environ.items() if item[0] in ("NUMBA_OPT", "NUMBA_DISABLE_JIT"))
    # Hosts that share a folder may have different processors.
    installation = repr((_ROUTING, platform.node(), sys.implementation.cache_tag, settings))
    suffix, numba = hashlib.sha256(installation.encode()).hexdigest()[:10], version("numba")
    return {
        group: CacheStamp(folder / f"dimasa.{group.name}.{suffix}.nbi", numba + source_digest(group.module))
        for group in groups
    }


def cache_folder() -> Path:
    """The first that can be written, in numba's order. Else one that lasts as long as this process."""
    chosen = [Path(folder)] if (folder := os.environ.get("NUMBA_CACHE_DIR")) else []
    for candidate in (*chosen, _ROUTING / "__pycache__", user_cache_path("numba", appauthor=False)):
        with suppress(OSError):
            candidate.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=candidate).close()
            return candidate
    # In the environment, so that the compilers and the agents' processes use it too.
    folder = os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="dimasa-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
