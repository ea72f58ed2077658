"""The arguments of the API, held to the same standard as the fields of a file."""

from collections.abc import Callable
from enum import StrEnum
from typing import TypeVar

from dimasa.formats import values
from dimasa.formats.errors import InputError

MAX_SEED = 2**32 - 1

_Value = TypeVar("_Value")
_Choice = TypeVar("_Choice", bound=StrEnum)


def seconds(name: str, value: float) -> float:
    if _parsed(name, value, values.amount) == 0:
        raise InputError(name, "must be more than 0 seconds")
    return float(value)


def integer(name: str, value: int, least: int, most: int) -> int:
    figure = _parsed(name, value, values.any_number)
    if not figure.is_integer() or not least <= figure <= most:
        raise InputError(
            name, f"must be a whole number from {least} to {most:,}, not {values.describe(value)}"
        )
    return int(figure)


def seed(value: int) -> int:
    return integer("seed", value, 0, MAX_SEED)


def choice(name: str, value: str, choices: type[_Choice]) -> _Choice:
    try:
        return choices(value)
    except ValueError:
        raise InputError(name, f"must be one of {', '.join(choices)}, not {values.describe(value)}") from None


def _parsed(name: str, value: object, parse: Callable[[object], _Value]) -> _Value:
    try:
        return parse(value)
    except values.BadValue as error:
        raise InputError(name, str(error)) from None
