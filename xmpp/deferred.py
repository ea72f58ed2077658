"""Keeping a library from importing what it will not use."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


@contextmanager
def deferred(module: str, name: str) -> Iterator[None]:
    """In this block, `from module import name` gives a callable that imports the module when it is called."""
    if module in sys.modules:
        yield
        return
    stand_in = ModuleType(module)
    setattr(stand_in, name, lambda *args, **kwargs: getattr(import_module(module), name)(*args, **kwargs))
    sys.modules[module] = stand_in
    try:
        yield
    finally:
        del sys.modules[module]
