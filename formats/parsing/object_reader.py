"""One object of a document, read field by field.

A bad field adds a fault and yields a stand-in, so that reading goes on and finds the other faults. What is
built from a reader is therefore good only once `Faults.raise_if_any` has passed.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TypeVar

from dimasa.formats.errors import Fault, Faults, Location
from dimasa.formats.parsing import values

_Value = TypeVar("_Value")
_Default = TypeVar("_Default")


class RepeatedField:
    """Takes the place of a field that was given twice, because neither value can be trusted."""


class ObjectReader:
    def __init__(
        self, fields: dict[str, object], faults: Faults, location: Location = (), owner: str | None = None
    ) -> None:
        self._fields = fields
        self._faults = faults
        self._owner = owner
        self._known: set[str] = set()
        self.location = location

    @classmethod
    def top(cls, document: object, faults: Faults, newest_version: int) -> "ObjectReader":
        """The outermost object of a file. Its version comes first: a newer file may mean other things."""
        if not isinstance(document, dict):
            faults.stop(Fault(f"must hold one object, {{...}}, not {values.describe(document)}"))
        reader = cls(document, faults)
        version = reader.optional("version", values.whole_number, 1)
        if not 1 <= version <= newest_version:
            cause = f"the file is version {version}, but this dimasa reads version {newest_version}"
            faults.stop(Fault(cause + ("; upgrade dimasa" if version else ""), ("version",)))
        return reader

    def has(self, name: str) -> bool:
        """Null is the same as leaving a field out."""
        self._known.add(name)
        return self._fields.get(name) is not None

    def peek(self, name: str) -> object:
        """The field as it stands, unjudged."""
        return self._fields.get(name)

    def optional(self, name: str, parse: Callable[[object], _Value], default: _Default) -> _Value | _Default:
        if not self.has(name):
            return default
        try:
            if isinstance(self._fields[name], RepeatedField):
                raise values.BadValue("is given twice")
            return parse(self._fields[name])
        except values.BadValue as error:
            self.fault(str(error), name, *error.within)
            return default

    def required(self, name: str, parse: Callable[[object], _Value], stand_in: _Default) -> _Value | _Default:
        if not self.has(name):
            self.fault("is required", name)
        return self.optional(name, parse, stand_in)

    def identity(self, name: str) -> str:
        """Read the field that names this object in its later faults."""
        self._owner = self.required(name, values.name, "")
        return self._owner

    def child(self, name: str, *, required: bool = False) -> "ObjectReader | None":
        fields = (self.required if required else self.optional)(name, _fields_of, None)
        location = (*self.location, name)
        return None if fields is None else ObjectReader(fields, self._faults, location, self._owner)

    @contextmanager
    def section(self, name: str, *, required: bool = True, strict: bool = True) -> Iterator["ObjectReader"]:
        """A child that reads as empty when it is missing. If `strict`, its unknown fields are faults."""
        child = self.child(name, required=required)
        yield child or ObjectReader({}, Faults(name))
        if child and strict:
            child.refuse_unknown()

    def children(
        self, name: str, most: int, *, required: bool = True, at_least_one: bool = False
    ) -> Iterator["ObjectReader"]:
        read = self.required if required else self.optional
        entries = read(name, lambda value: values.entries(value, most), None)
        if at_least_one and entries is not None and not entries:
            self.fault("must have at least one entry", name)
        for position, entry in enumerate(entries or ()):
            try:
                yield ObjectReader(_fields_of(entry), self._faults, (*self.location, name, position))
            except values.BadValue as error:
                self.fault(str(error), name, position)

    def refuse_unknown(self) -> None:
        """Call last: a field is known once it has been asked for."""
        for name in self._fields:
            if name not in self._known:
                shown = values.shorten(name)
                near = get_close_matches(shown.lower(), sorted(self._known), n=1)
                self.fault("unknown field" + (f'; did you mean "{near[0]}"?' if near else ""), shown)

    def fault(self, cause: str, *within: str | int) -> None:
        self._faults.add(Fault(cause, (*self.location, *within), self._owner))

    def warn(self, cause: str, *within: str | int) -> None:
        self._faults.warn(Fault(cause, (*self.location, *within), self._owner))


def _fields_of(value: object) -> dict[str, object]:
    if not isinstance(value, dict):
        raise values.BadValue(f"must be an object, {{...}}, not {values.describe(value)}")
    return value
