"""The packed form of a JSON document: its text and its arrays, deflated as one stream.

Rebuilt routes, ruins and sieves repeat each other's stretches, which one stream sends only once.
"""

import json
import math
import zlib
from base64 import b64decode, b64encode
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

FIELD = "packed"

MAX_ARRAY_BYTES = 320 << 20
"""Room for the largest matrix that a problem file may hold."""

_WORTH_PACKING = 1000
"""Characters of a document without arrays."""
_FREE_BYTES, _MOST_GROWTH = 1 << 20, 32
"""A stream inflates to at most so many bytes, and so many more for each of its own."""
_TYPES: dict[str, tuple[np.dtype[Any], type]] = {
    "u1": (np.dtype("u1"), np.uint16),
    "u2": (np.dtype("<u2"), np.uint16),
    "f8": (np.dtype("<f8"), np.float64),
}


def pack_document(document: object) -> str | None:
    """JSON text. None if the document is too short to gain, or shrinks more than a reader allows."""
    parts: list[bytes] = []

    def set_aside(array: NDArray[Any]) -> object:
        name, values = "f8" if array.dtype.kind == "f" else "u2", array.tobytes()
        if name == "u2" and values[1::2] == bytes(array.size):
            name, values = "u1", values[::2]
        parts.append(values)
        return {name: array.shape}

    head = json.dumps(
        document, check_circular=False, allow_nan=False, separators=(",", ":"), default=set_aside
    )
    if not parts and len(head) < _WORTH_PACKING:
        return None
    whole = b"".join([head.encode(), b"\n", *parts])
    stream = zlib.compress(whole, 1)
    return f'{{"{FIELD}":"{b64encode(stream).decode()}"}}' if len(whole) <= _room(stream) else None


def unpack_document(text: str) -> object:
    """The document in a `FIELD`. Raises `ValueError`, `OverflowError` or `zlib.error`."""
    stream, inflater = b64decode(text), zlib.decompressobj()
    whole = inflater.decompress(stream, _room(stream))
    if not inflater.eof:
        raise ValueError("the packed data is cut short, or inflates to too much")
    at = whole.index(b"\n") + 1

    def take_array(fields: dict[str, Any]) -> object:
        nonlocal at
        if len(fields) != 1 or (name := next(iter(fields))) not in _TYPES:
            return fields
        (narrow, wide), shape = _TYPES[name], fields[name]
        if type(shape) is not list or not 1 <= len(shape) <= 2 or not all(map(_is_size, shape)):
            raise ValueError("the array's shape is out of bounds")
        values = np.frombuffer(whole, narrow, math.prod(shape), at)
        at += values.nbytes
        # A copy, because a read-only array is another type to numba and would be compiled for again.
        return values.reshape(shape).astype(wide)

    document = json.JSONDecoder(parse_constant=refuse_constant, object_hook=take_array).decode(
        whole[:at].decode()
    )
    if at != len(whole):
        raise ValueError("the packed data is longer than its arrays")
    return document


def refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not JSON")


def _is_size(number: object) -> bool:
    return type(number) is int and number >= 0


def _room(stream: bytes) -> int:
    return min(_FREE_BYTES + _MOST_GROWTH * len(stream), MAX_ARRAY_BYTES)
