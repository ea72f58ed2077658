"""`--strategy`, which names a class in a user's Python file."""

import runpy
import traceback
from collections.abc import Sequence
from pathlib import Path

from dimasa.behaviours.vehicle.strategy import Strategy
from dimasa.formats.errors import InputError


def load_strategies(options: Sequence[str] | None) -> dict[str, Strategy]:
    """From each `ID=FILE:CLASS`."""
    strategies = {}
    for option in options or ():
        vehicle, _, reference = option.rpartition("=")
        if not vehicle or vehicle in strategies:
            raise InputError("--strategy", f'must be ID=FILE:CLASS, once for each vehicle, not "{option}"')
        strategies[vehicle] = load_strategy(reference)
    return strategies


def load_strategy(reference: str) -> Strategy:
    """From `FILE:CLASS`. The file is run, and the class is called with no argument."""
    file, _, name = reference.rpartition(":")
    if not file:
        raise InputError(
            "--strategy", f'must name a file and a class in it, as FILE:CLASS, not "{reference}"'
        )
    if not Path(file).is_file():
        raise InputError(file, "there is no such file")
    try:
        found = runpy.run_path(file).get(name)
        strategy = found() if isinstance(found, type) and issubclass(found, Strategy) else None
    except Exception as error:
        own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
        place = f"line {own[-1].lineno}: " if own else ""
        raise InputError(file, f"{place}{type(error).__name__}: {error}") from None
    if strategy is None:
        raise InputError(file, f'it has no class "{name}" that is derived from dimasa.strategy.Strategy')
    return strategy
