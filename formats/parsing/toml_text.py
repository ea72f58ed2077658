"""TOML text to a document and back. TOML has no null, so the open end of a window is `inf` there."""

import json
import math
import re
import tomllib
from collections.abc import Mapping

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
    return "\n".join(f"{key} = {toml_value(value)}" for key, value in fields.items() if value is not None)


def toml_value(value: object) -> str:
    match value:
        case None:
            return "inf"
        case list() | tuple():
            return f"[{', '.join(map(toml_value, value))}]"
        case dict():
            return "{" + ", ".join(f"{key} = {toml_value(entry)}" for key, entry in value.items()) + "}"
        case float() if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        case int() if abs(value) >= 2**63:
            return repr(float(value))
    # JSON's strings, numbers and booleans are TOML's too, but for the one control character that it lets by.
    return json.dumps(value, ensure_ascii=False, allow_nan=False).replace("\x7f", "\\u007f")


def _with_open_ends(value: object) -> object:
    if isinstance(value, dict):
        return {key: _with_open_ends(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [None if entry == math.inf else _with_open_ends(entry) for entry in value]
    return value
