"""The bodies that buttons post, held to the same rules as any file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from dimasa.formats.errors import Faults
from dimasa.formats.parsing.json_text import parse_json
from dimasa.formats.parsing.object_reader import ObjectReader

_Value = TypeVar("_Value")


@contextmanager
def reading(body: bytes) -> Iterator[ObjectReader]:
    """A JSON object. Raises `InputError` at the end of the block, for its faults and its unread fields."""
    faults = Faults("request")
    reader = ObjectReader.top(parse_json(body, "request"), faults, 1)
    yield reader
    reader.refuse_unknown()
    faults.raise_if_any()


def read_field(body: bytes, name: str, parse: Callable[[object], _Value]) -> _Value:
    """The only field of a JSON object. Raises `InputError`."""
    with reading(body) as reader:
        value = reader.required(name, parse, None)
    assert value is not None
    return value
