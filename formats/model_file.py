"""The central model as a file for other solvers."""

import tempfile
from pathlib import Path
from typing import Any

from dimasa.formats.errors import InputError
from dimasa.formats.files import require_writable, write_bytes

_SUFFIXES = (".lp", ".mps")


def require_model_destination(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(str(path), f"the name of a model's file must end in {' or '.join(_SUFFIXES)}")
    require_writable(path)


def write_model(highs: Any, path: Path) -> None:
    # HiGHS writes only by name, and not in one step.
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model").with_suffix(path.suffix.lower())
        highs.writeModel(str(draft))
        write_bytes(path, draft.read_bytes())
