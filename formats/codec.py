"""Typed values as strict JSON, by their annotations.

A record is an object, whose unknown fields are ignored and whose defaults may be left out. Those of its
keyword-only fields are. An infinite number is the text "inf" or "-inf", and NaN is refused. An array is its
shape and its little-endian bytes, deflated and in base64. One of several records is an object with one field,
which is named by its `tag`. A set of enum values leaves out those that this release does not know.
A peer that can read it may be sent the `packing` of all this.
Whatever a peer sends, decoding gives a value of the right type or `MalformedError`.
"""

import base64
import dataclasses
import inspect
import json
import math
import zlib
from collections.abc import Callable
from enum import StrEnum
from functools import cache
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from dimasa.formats.packing import FIELD, MAX_ARRAY_BYTES, pack_document, refuse_constant, unpack_document
from dimasa.routing.arrays import Floats, Stops
from dimasa.routing.model import Amount
from dimasa.routing.proposals import NO_PICKUPS, Proposals, offsets_of

_Value = TypeVar("_Value")
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}
_read_json = json.JSONDecoder(parse_constant=refuse_constant).decode


class MalformedError(Exception):
    """The writer's fault: what was read does not follow the format."""


class _Codec(NamedTuple):
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


def encode(value: object, *, packed: bool = False) -> str:
    """ASCII text that XML carries as it is, so that its length is its length on the wire."""
    document = _codec(cast(Any, type(value))).write(value)
    if packed and (text := pack_document(document)):
        return text
    text = json.dumps(document, allow_nan=False, separators=(",", ":"), default=_deflated)
    return text.replace("&", r"\u0026").replace("<", r"\u003c").replace(">", r"\u003e")


def decode(kind: type[_Value], text: str) -> _Value:
    read = _codec(cast(Any, kind)).read
    try:
        document = _read_json(text)
        if type(document) is dict and FIELD in document:
            document = unpack_document(_expect(str, document[FIELD]))
        return cast(_Value, read(document))
    except (ValueError, OverflowError, RecursionError, zlib.error) as error:
        raise MalformedError(str(error)[:200]) from error


@cache
def _codec(hint: Any) -> _Codec:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint in (str, int, bool):
        return _Codec(hint, lambda raw: _expect(hint, raw))
    if hint is float:
        return _Codec(_write_number, _read_number)
    if hint in (Amount, Amount | None):
        return _amount() if hint == Amount else _optional(_amount())
    if hint is Proposals:
        return _proposals()
    if hint in (Floats, Stops):
        return _array(np.dtype("<f8" if hint == Floats else "<u2"))
    if origin in (Union, UnionType) and arguments[1:] == (NoneType,):
        return _optional(_codec(arguments[0]))
    if origin in (Union, UnionType):
        return _choice(arguments)
    if origin is frozenset and issubclass(arguments[0], StrEnum):
        return _known_members(arguments[0])
    if origin is frozenset or (origin is tuple and arguments[-1] is Ellipsis):
        return _collection(origin, _codec(arguments[0]))
    if origin is tuple:
        return _fixed_tuple([_codec(argument) for argument in arguments])
    if isinstance(hint, type) and issubclass(hint, StrEnum):
        return _Codec(str, lambda raw: hint(_expect(str, raw)))
    if dataclasses.is_dataclass(hint) or hasattr(hint, "_fields"):
        return _record(hint)
    raise TypeError(f"{hint} has no encoding")


def _expect(kind: type[_Value], raw: object) -> _Value:
    if type(raw) is not kind:
        raise ValueError(f"expected {kind.__name__}, found {type(raw).__name__}")
    return raw


def _write_number(number: float) -> float | str:
    return str(float(number)) if math.isinf(number) else float(number)


def _read_number(raw: object) -> float:
    if isinstance(raw, str) and raw in _INFINITIES:
        return _INFINITIES[raw]
    return float(raw) if type(raw) is int else _expect(float, raw)


def _amount() -> _Codec:
    several = _codec(tuple[float, ...])
    return _Codec(
        lambda value: several.write(value) if isinstance(value, tuple | list) else _write_number(value),
        lambda raw: several.read(raw) if isinstance(raw, list) and raw else _read_number(raw),
    )


def _optional(inner: _Codec) -> _Codec:
    return _Codec(
        lambda value: None if value is None else inner.write(value),
        lambda raw: None if raw is None else inner.read(raw),
    )


def _known_members(kind: Any) -> _Codec:
    names = _codec(tuple[str, ...])
    return _Codec(sorted, lambda raw: frozenset(map(kind, set(names.read(raw)).intersection(kind))))


def _choice(kinds: tuple[Any, ...]) -> _Codec:
    codecs = {kind.tag: _codec(kind) for kind in kinds}

    def read(raw: object) -> object:
        ((name, value),) = _expect(dict, raw).items()
        if name not in codecs:
            raise ValueError(f"expected one of {', '.join(codecs)}")
        return codecs[name].read(value)

    return _Codec(lambda value: {value.tag: codecs[value.tag].write(value)}, read)


def _collection(kind: Any, item: _Codec) -> _Codec:
    arrange = sorted if kind is frozenset else list
    return _Codec(
        lambda values: arrange(map(item.write, values)),
        lambda raw: kind(map(item.read, _expect(list, raw))),
    )


def _fixed_tuple(items: list[_Codec]) -> _Codec:
    return _Codec(
        lambda values: [item.write(value) for item, value in zip(items, values, strict=True)],
        lambda raw: tuple(item.read(value) for item, value in zip(items, _expect(list, raw), strict=True)),
    )


def _record(kind: Any) -> _Codec:
    hints = get_type_hints(kind)
    parameters = inspect.signature(kind).parameters
    fields = {name: _codec(hints[name]) for name in parameters}
    required = {name for name, parameter in parameters.items() if parameter.default is parameter.empty}
    rare = {name: p.default for name, p in parameters.items() if p.kind is p.KEYWORD_ONLY}

    def read(raw: object) -> object:
        given = _expect(dict, raw)
        values = {}
        for name, field in fields.items():
            if name in given:
                try:
                    values[name] = field.read(given[name])
                except ValueError as error:
                    raise ValueError(f"{name}: {error}") from error
            elif name in required:
                raise ValueError(f"{name} is missing")
        return kind(**values)

    def write(record: object) -> object:
        values = ((name, getattr(record, name)) for name in fields)
        return {n: fields[n].write(value) for n, value in values if n not in rare or _differs(value, rare[n])}

    return _Codec(write, read)


def _differs(value: object, default: object) -> bool:
    # An array cannot be compared with None by `!=`.
    return value is not None if default is None else value != default


class _Deflated(NamedTuple):
    shape: tuple[int, ...]
    data: str


def _array(dtype: np.dtype[Any]) -> _Codec:
    """A document holds an array as it is, since the plain and the packed text write it differently."""
    native = dtype.newbyteorder("=")

    def read(raw: object) -> NDArray[Any]:
        array = raw if isinstance(raw, np.ndarray) else _inflated(raw, dtype)
        if array.dtype != native:
            raise ValueError("the array's values are of another type")
        if dtype.kind == "f" and np.count_nonzero(np.isnan(array)):
            raise ValueError("the array holds NaN")
        return array

    return _Codec(lambda array: np.asarray(array, dtype), read)


def _deflated(array: NDArray[Any]) -> object:
    # Prices and profits are nearly random bits, which cost time to deflate and save little.
    level = 0 if array.dtype.kind == "f" and array.ndim == 1 else 1
    return {"shape": array.shape, "data": base64.b64encode(zlib.compress(array.tobytes(), level)).decode()}


def _inflated(raw: object, dtype: np.dtype[Any]) -> NDArray[Any]:
    shape, data = _codec(_Deflated).read(raw)
    if not 1 <= len(shape) <= 2 or min(shape) < 0 or math.prod(shape) * dtype.itemsize > MAX_ARRAY_BYTES:
        raise ValueError("the array's shape is out of bounds")
    size = math.prod(shape) * dtype.itemsize
    inflated = zlib.decompressobj().decompress(base64.b64decode(data), size + 1)
    if len(inflated) != size:
        raise ValueError("the array's data does not fit its shape")
    # A copy, because a read-only array is another type to numba and would be compiled for again.
    return np.frombuffer(inflated, dtype).astype(dtype.newbyteorder("=")).reshape(shape)


@dataclasses.dataclass(frozen=True, eq=False)
class _Routes:
    """`Proposals` as they travel: lengths deflate far better than offsets."""

    lengths: Stops
    stops: Stops
    profits: Floats
    pickups: Stops | None = dataclasses.field(default=None, kw_only=True)


def _proposals() -> _Codec:
    routes = _codec(_Routes)

    def write(proposals: Proposals) -> object:
        lengths = proposals.offsets[1:] - proposals.offsets[:-1]
        _, stops, profits, pickups = proposals
        rare = pickups if len(pickups) else None
        return routes.write(_Routes(lengths.astype(np.uint16), stops, profits, pickups=rare))

    def read(raw: object) -> Proposals:
        lengths, stops, profits, pickups = vars(routes.read(raw)).values()
        offsets = offsets_of(lengths.ravel().astype(np.int64))
        if lengths.ndim != 1 or profits.shape != lengths.shape or stops.shape != (offsets[-1],):
            raise ValueError("lengths, stops and profits disagree")
        if pickups is not None and pickups.shape != stops.shape:
            raise ValueError("stops and pickups disagree")
        return Proposals(offsets, stops, profits, NO_PICKUPS if pickups is None else pickups)

    return _Codec(write, read)
