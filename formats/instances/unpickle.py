"""Reads a pickled dict of numbers, text, lists and numeric arrays, and can run nothing.

`pickle.Unpickler` with a list of allowed names is not enough for a stranger's file: a few bytes can still
make it allocate gigabytes or hash without end, and numpy trusts the state that it is handed. So the opcodes
are interpreted here. The allowed names are mere labels, and arrays are views of bytes that the file holds.
"""

import pickletools
import re
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from dimasa.formats.parsing.values import shorten

MAX_OPCODES = 500_000


class UnpicklingError(Exception):
    pass


class _Name(Enum):
    NDARRAY = "numpy.ndarray"
    DTYPE = "numpy.dtype"
    RECONSTRUCT = "numpy.core.multiarray._reconstruct"
    SCALAR = "numpy.core.multiarray.scalar"


_PLAIN_DTYPE = re.compile(r"[<>|=](b1|[iu][1248]|f[248]|O[48]|U[1-9]\d{0,2})")
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_LITERALS = {"BININT", "BININT1", "BININT2", "LONG1", "BINFLOAT"}
_LITERALS |= {"BINUNICODE", "SHORT_BINUNICODE", "BINBYTES", "SHORT_BINBYTES"}


@dataclass
class _Shell:
    """A dtype or an array between its REDUCE and its BUILD, which supplies the `content`."""

    kind: _Name
    type_code: str = ""
    content: object = None


def unpickle(content: bytes) -> object:
    machine = _PickleStack()
    try:
        for count, (opcode, argument, _) in enumerate(pickletools.genops(content)):
            if count == MAX_OPCODES:
                raise UnpicklingError(f"it has more than the limit of {MAX_OPCODES:,} pickle opcodes")
            machine.step(opcode.name, argument)
        return machine.stack.pop()
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise UnpicklingError("it is damaged or cut short") from None


class _PickleStack:
    def __init__(self) -> None:
        self.stack: list[Any] = []
        self._marks: list[int] = []
        self._memo: dict[int, object] = {}

    def step(self, opcode: str, argument: Any) -> None:
        match opcode:
            case "PROTO" | "FRAME" | "STOP":
                pass
            case "MARK":
                self._marks.append(len(self.stack))
            case "BINPUT" | "LONG_BINPUT" | "MEMOIZE":
                self._memo[len(self._memo) if argument is None else argument] = self.stack[-1]
            case "APPEND" | "APPENDS":
                entries = self._pop(1 if opcode == "APPEND" else None)
                list.extend(self.stack[-1], entries)
            case "SETITEM" | "SETITEMS":
                entries = self._pop(2 if opcode == "SETITEM" else None)
                dict.update(self.stack[-1], zip(map(_text, entries[::2]), entries[1::2], strict=True))
            case _:
                self.stack.append(self._value(opcode, argument))

    def _value(self, opcode: str, argument: Any) -> object:
        match opcode:
            case _ if opcode in _LITERALS:
                return argument
            case _ if opcode in _CONSTANTS:
                return _CONSTANTS[opcode]
            case "EMPTY_LIST":
                return []
            case "EMPTY_DICT":
                return {}
            case "TUPLE" | "TUPLE1" | "TUPLE2" | "TUPLE3":
                return tuple(self._pop(None if opcode == "TUPLE" else int(opcode[-1])))
            case "BINGET" | "LONG_BINGET":
                known = self._memo[argument]
                return known.content if isinstance(known, _Shell) else known
            case "GLOBAL":
                return _allowed(*argument.split(" "))
            case "STACK_GLOBAL":
                return _allowed(*map(_text, self._pop(2)))
            case "REDUCE":
                return _reduce(*self._pop(2))
            case "BUILD":
                return _build(*self._pop(2))
        raise UnpicklingError(f"it uses the pickle opcode {opcode}, which is not allowed")

    def _pop(self, count: int | None) -> list[Any]:
        """The top `count` entries, or all since the last mark."""
        start = self._marks.pop() if count is None else -count
        entries = self.stack[start:]
        del self.stack[start:]
        return entries


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value


def _allowed(module: str, name: str) -> _Name:
    try:
        # NumPy 2 writes the same names under a new module.
        return _Name(f"{module}.{name}".replace("numpy._core.", "numpy.core."))
    except ValueError:
        raise UnpicklingError(f"it refers to {shorten(f'{module}.{name}')}, which is not allowed") from None


def _reduce(name: object, arguments: object) -> object:
    match name, arguments:
        case _Name.DTYPE, (str(type_code), *_):
            return _Shell(_Name.DTYPE, type_code)
        case _Name.RECONSTRUCT, (_Name.NDARRAY, *_):
            return _Shell(_Name.NDARRAY)
        case _Name.SCALAR, (np.dtype() as dtype, bytes(data)) if len(data) == dtype.itemsize:
            return np.frombuffer(data, dtype).item()
    raise TypeError


def _build(shell: object, state: object) -> object:
    if not isinstance(shell, _Shell):
        raise TypeError
    match shell.kind, state:
        case _Name.DTYPE, (_, str(order), *_) if _PLAIN_DTYPE.fullmatch(order + shell.type_code):
            shell.content = np.dtype(object if shell.type_code[0] == "O" else order + shell.type_code)
        case _Name.NDARRAY, (_, (), _, _, [only_entry]):
            # This is how `numpy.save` wraps a dict.
            shell.content = only_entry
        case _Name.NDARRAY, (_, tuple(shape), np.dtype() as dtype, bool(by_column), bytes(data)):
            shell.content = np.frombuffer(data, dtype).reshape(shape, order="F" if by_column else "C")
        case _:
            raise UnpicklingError("it holds an array of something other than numbers")
    return shell.content
