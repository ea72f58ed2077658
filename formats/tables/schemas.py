"""The columns of each kind of table, and the ways in which people head them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple

from dimasa.formats.fields import CUSTOMER_FIELDS, VEHICLE_FIELDS, Field, columns_of
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_EVENTS, MAX_TABLE_ROWS, MAX_VEHICLES
from dimasa.formats.tables.numbers import UNIT_WORDS

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"[^\W_]+")
_WINDOW = re.compile(r"(?:time)?windows?(\d{0,2})(start|opens|from|end|closes|to|)(\d{0,2})")
_ENDS = {"start": "_start", "opens": "_start", "from": "_start", "": ""}


class Heading(NamedTuple):
    """`part` tells several windows, or dimensions of a load, apart."""

    key: str
    part: str = ""
    unit: str = ""


@dataclass(frozen=True)
class TableSchema:
    """`headings` are in letters only. A sheet that has none of the `sheet_names` is known by a `mark`."""

    sheet_names: tuple[str, ...]
    headings: Mapping[str, str]
    marks: tuple[str, ...]
    required: tuple[str, ...]
    most_rows: int = MAX_TABLE_ROWS
    id_stand_ins: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.sheet_names[0]

    def heading(self, text: str) -> Heading | None:
        text = unicodedata.normalize("NFKC", text[:200]).casefold()
        unit = next(iter(_BRACKETED.findall(text)), "").strip()
        words = _WORD.findall(_BRACKETED.sub(" ", text))
        if key := self.headings.get("".join(words)):
            return Heading(key, unit=unit)
        if "window" in self.headings and (window := _WINDOW.fullmatch("".join(words))):
            number = (window[1] or window[3]).lstrip("0")
            return Heading("window" + _ENDS.get(window[2], "_end"), "" if number == "1" else number, unit)
        for load in ("demand", "capacity"):
            if load in self.headings and words and words[0].rstrip("0123456789") == load:
                return Heading(load, "".join(words).removeprefix(load), unit)
        if words and words[-1] in UNIT_WORDS and (key := self.headings.get("".join(words[:-1]))):
            return Heading(key, unit=words[-1])
        return None

    def nearest(self, text: str) -> str | None:
        near = get_close_matches(letters_of(text), self.headings, n=1, cutoff=0.8)
        return self.headings[near[0]] if near else None


def letters_of(text: str) -> str:
    return "".join(_WORD.findall(text[:200].casefold()))


def _headings(fields: Iterable[Field]) -> dict[str, str]:
    return {letters_of(name): key for key, field in columns_of(fields) for name in (key, *field.headings)}


def _own_headings(*keys: str) -> dict[str, str]:
    return {letters_of(key): key for key in keys}


CUSTOMERS = TableSchema(
    ("Customers", "Orders", "Fields"),
    _headings(CUSTOMER_FIELDS),
    marks=("revenue",),
    required=("id", "revenue"),
    most_rows=MAX_CUSTOMERS + 1,
    id_stand_ins=("customerid", "customer", "name"),
)
VEHICLES = TableSchema(
    ("Vehicles", "Fleet", "Tractors"),
    _headings(VEHICLE_FIELDS),
    marks=("capacity", "speed", "max_distance", "cost_per_distance", "shift_start", "tools"),
    required=("id",),
    most_rows=MAX_VEHICLES,
    id_stand_ins=("vehicleid", "vehicle", "name"),
)
EVENTS = TableSchema(
    ("Events",),
    _headings(CUSTOMER_FIELDS + VEHICLE_FIELDS)
    | _own_headings("time", "event", "vehicle", "customer", "duration", "vehicle_type")
    | {"type": "event"},
    marks=("time",),
    required=("event",),
    most_rows=MAX_EVENTS,
)
_STOP, _SETTING = _own_headings("vehicle", "stop", "customer"), _own_headings("setting", "value")
ROUTES = TableSchema(("Routes",), _STOP, marks=("customer",), required=("vehicle", "customer"))
SETTINGS = TableSchema(("Settings",), _SETTING, marks=("setting",), required=("setting", "value"))
