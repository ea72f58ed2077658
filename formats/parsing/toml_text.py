"""TOML text to a document and back. TOML has no null, so the open end of a window is `inf` there."""

import math
import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import Item

from dimasa.formats.errors import InputError
from dimasa.formats.text import decode_text

_PLACE_OF_ERROR = re.compile(r"(.*) \(at (.*)\)", re.DOTALL)


def parse_toml(content: bytes, source: str) -> object:
    text = re.sub(r"\r+\n?", "\n", decode_text(content, source))
    try:
        return _with_open_ends(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        cause, place = match.groups() if (match := _PLACE_OF_ERROR.fullmatch(str(error))) else (error, "TOML")
        raise InputError(source, f"{place}: this is not TOML ({str(cause).lower()})") from None
    except RecursionError:
        raise InputError(source, "lists and tables are nested too deeply") from None
    except ValueError:
        raise InputError(source, "a number has thousands of digits") from None


def toml_lines(fields: Mapping[str, object]) -> str:
    """One `key = value` to a line, without the fields that are None."""
    stated = {key: _toml_item(value) for key, value in fields.items() if value is not None}
    return tomlkit.dumps(stated).rstrip("\n")


def toml_value(value: object) -> str:
    return _toml_item(value).as_string()


def _toml_item(value: Any) -> Item:
    """Tables are inline, so that the lines after one do not become a part of it."""
    match value:
        case list() | tuple():
            array = tomlkit.array()
            array.extend(map(_toml_item, value))
            return array
        case dict():
            table = tomlkit.inline_table()
            table.update({key: _toml_item(entry) for key, entry in value.items()})
            return table
        case float() | int() if not isinstance(value, bool):
            value = int(value) if abs(value) < 2**63 and value == int(value) else float(value)
    return tomlkit.item(math.inf if value is None else value)


def _with_open_ends(value: object) -> object:
    if isinstance(value, dict):
        return {key: _with_open_ends(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [None if entry == math.inf else _with_open_ends(entry) for entry in value]
    return value
