"""The bodies that buttons post, held to the same rules as any file."""

from collections.abc import Callable
from typing import TypeVar

from dimasa.formats.errors import Faults
from dimasa.formats.parsing.json_text import parse_json
from dimasa.formats.parsing.object_reader import ObjectReader

_Value = TypeVar("_Value")


def read_field(body: bytes, name: str, parse: Callable[[object], _Value]) -> _Value:
    """The only field of a JSON object. Raises `InputError`."""
    faults = Faults("request")
    reader = ObjectReader.top(parse_json(body, "request"), faults, 1)
    value = reader.required(name, parse, None)
    reader.refuse_unknown()
    faults.raise_if_any()
    assert value is not None
    return value
