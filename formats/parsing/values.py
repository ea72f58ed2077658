"""Parsers of single values. Each returns the value in the model's type, or raises `BadValue`."""

import math
import re
from collections.abc import Callable, Sequence
from enum import StrEnum
from numbers import Real
from typing import TypeVar

from dimasa.formats.errors import InputError
from dimasa.formats.limits import MAX_DIMENSIONS, MAX_MAGNITUDE, MAX_TEXT_LENGTH, MAX_TOOLS
from dimasa.routing.model import Amount

_QUOTED_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
_SURROGATE = re.compile("[\ud800-\udfff]")

_Value = TypeVar("_Value")
_Choice = TypeVar("_Choice", bound=StrEnum)


class BadValue(Exception):
    """`within` leads from the value to the part of it that is at fault."""

    def __init__(self, cause: str, *within: int) -> None:
        super().__init__(cause)
        self.within = within


def argument(source: str, value: object, parse: Callable[[object], _Value]) -> _Value:
    """Parse a value that stands alone, such as a flag's. Raises `InputError`."""
    try:
        return parse(value)
    except BadValue as error:
        raise InputError(source, str(error)) from None


def describe(value: object) -> str:
    """A short name for any value, however large."""
    match value:
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case str():
            return f'the text "{shorten(value)}"'
        case Real():
            return f"{_as_float(value):.12g}".replace("nan", "NaN").replace("inf", "Infinity")
        case list() | tuple():
            return f"a list of {len(value):,}"
        case dict():
            return "an object"
    return f"a value of type {type(value).__name__}"


def shorten(words: str) -> str:
    return words if len(words) <= 40 else f"{words[:37]}..."


def number(value: object, least: float = -MAX_MAGNITUDE, most: float = MAX_MAGNITUDE) -> float:
    if isinstance(value, str) and _QUOTED_NUMBER.fullmatch(value):
        if _MAYBE_THOUSANDS.fullmatch(value):
            raise BadValue(f'the point in "{value}" could mark decimals or thousands; leave out the quotes')
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise BadValue(f"must be a number, not {describe(value)}")
    figure = _as_float(value)
    if not math.isfinite(figure):
        raise BadValue(f"must be a finite number, not {describe(value)}")
    if figure < least:
        wanted = "must not be negative" if least == 0 else f"must be at least {least:g}"
        raise BadValue(f"{wanted}, but is {describe(value)}")
    if figure > most:
        raise BadValue(f"must be at most {most:g}, but is {describe(value)}")
    return figure


def between(least: float, most: float) -> Callable[[object], float]:
    return lambda value: number(value, least, most)


amount = between(0, MAX_MAGNITUDE)
# A ceiling is only compared, never added up, and people write huge ones to mean "no limit".
ceiling = between(0, math.inf)
any_number = between(-math.inf, math.inf)


def demand(value: object) -> Amount:
    return _dimensions(value, amount, 0.0)


def capacity(value: object) -> Amount:
    return _dimensions(value, ceiling, math.inf)


def _dimensions(value: object, parse: Callable[[object], float], null: float) -> Amount:
    if not isinstance(value, list | tuple):
        return parse(value)
    figures = each(value, lambda entry: null if entry is None else parse(entry), MAX_DIMENSIONS)
    return figures if len(figures) > 1 else next(iter(figures), null)


def whole_number(value: object, most: float = MAX_MAGNITUDE) -> int:
    figure = number(value, 0, most)
    if not figure.is_integer():
        raise BadValue(f"must be a whole number, not {describe(value)}")
    return int(figure)


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise BadValue(f"must be true or false, not {describe(value)}")
    return value


def text(value: object, most: int = MAX_TEXT_LENGTH) -> str:
    """Whole numbers count as text, because ids are often exported without quotes."""
    if isinstance(value, Real) and not isinstance(value, bool) and _as_float(value).is_integer():
        value = str(math.trunc(value))
    if not isinstance(value, str):
        raise BadValue(f"must be text, not {describe(value)}")
    if len(value) > most:
        raise BadValue(f"has {len(value):,} characters; the limit is {most:,}")
    if _SURROGATE.search(value):
        raise BadValue("holds half of a Unicode character")
    return value


def name(value: object) -> str:
    parsed = text(value)
    if not parsed.strip():
        raise BadValue("must not be blank")
    return parsed


def entries(value: object, most: int) -> Sequence[object]:
    if not isinstance(value, list | tuple):
        raise BadValue(f"must be a list, not {describe(value)}")
    if len(value) > most:
        raise BadValue(f"has {len(value):,} entries; the limit is {most:,}")
    return value


def each(value: object, parse: Callable[[object], _Value], most: int) -> tuple[_Value, ...]:
    parsed = []
    for position, entry in enumerate(entries(value, most)):
        try:
            parsed.append(parse(entry))
        except BadValue as error:
            raise BadValue(str(error), position) from None
    return tuple(parsed)


def names(value: object, most: int) -> tuple[str, ...]:
    return each(value, name, most)


def tools(value: object) -> frozenset[str]:
    return frozenset(names(value, MAX_TOOLS))


def one_of(choices: type[_Choice]) -> Callable[[object], _Choice]:
    def parse(value: object) -> _Choice:
        try:
            return choices(text(value).lower())
        except ValueError:
            *others, last = choices
            raise BadValue(f"must be {', '.join(others)} or {last}, not {describe(value)}") from None

    return parse


def positive(value: object) -> float:
    if (figure := amount(value)) == 0:
        raise BadValue("must be more than 0")
    return figure


def _as_float(value: Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf
