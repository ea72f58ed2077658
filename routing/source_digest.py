"""Tells when compiled code is stale. Numba alone misses a change in what a kernel takes from another file."""

import hashlib
import re
from functools import cache
from importlib.machinery import SourceFileLoader
from importlib.util import find_spec


@cache
def source_digest(module: str) -> str:
    """Of the module, and of all in its package that it imports names from, however indirectly."""
    found, waiting = {module}, [module]
    while waiting:
        imported = _imported_by(waiting.pop()) - found
        found |= imported
        waiting += imported
    return hashlib.sha256(b"".join(map(_source_of, sorted(found)))).hexdigest()


@cache
def _imported_by(module: str) -> set[str]:
    package = module.partition(".")[0]
    return set(re.findall(rf"from ({package}\.[\w.]+) import", _source_of(module).decode()))


@cache
def _source_of(module: str) -> bytes:
    spec = find_spec(module)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(module)
    return SourceFileLoader(module, spec.origin).get_data(spec.origin)
