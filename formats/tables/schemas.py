"""The columns of each kind of table, and the ways in which people head them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import NamedTuple

from dimasa.formats.fields import (
    AXES,
    CUSTOMER_FIELDS,
    PICKUP_FIELD,
    PICKUP_PLACE,
    VEHICLE_FIELDS,
    Field,
    columns_of,
)
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_EVENTS, MAX_TABLE_ROWS, MAX_VEHICLES
from dimasa.formats.tables.choices import IGNORE, ColumnChoices
from dimasa.formats.tables.halves import ANY_PICKUP, DELIVERY, PICKUP, spaced, without
from dimasa.formats.tables.synonyms import OF_A_HALF, SYNONYMS
from dimasa.formats.tables.units import SPEEDS, UNIT_WORDS

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"[^\W_]+")
_IN = re.compile(r"(?i)[ _]in[ _]")
_WINDOW = re.compile(r"(?:(?:time)?windows?|tw)(\d{0,2})(start|opens|from|end|closes|to|)(\d{0,2})")
OF_A_PICKUP = f"{PICKUP_FIELD.name}_"
LOADS = ("demand", "capacity")
_DIMENSIONS = {
    "weight": "weight",
    "payload": "weight",
    "mass": "weight",
    "volume": "volume",
    "pallet": "pallets",
    "parcel": "parcels",
    "package": "packages",
    "boxes": "boxes",
}
_FIRST_ENDINGS = re.compile(
    r"min(ute)?s?|h|hrs?|hours?|s|sec(ond)?s?|kmh|kph|mph|km|m[23]?|mi|miles|k?g|t|lbs?|l|ha|ac|pcs|eur|usd|gbp|chf"
)
"""A heading with any other unit as its ending may be a note in an older sheet, and so is a synonym."""
_ENDS = {"start": "_start", "opens": "_start", "from": "_start", "": ""}


class Heading(NamedTuple):
    """`part` tells several windows, or dimensions of a load, apart."""

    key: str
    part: str = ""
    unit: str = ""
    is_synonym: bool = False


@dataclass(frozen=True)
class TableSchema:
    """Headings are in letters only. A sheet that has none of the `sheet_names` is known by its `marks`.

    A synonym may have several keys, of which each row uses one. `doubtful` headings look like a rule, but
    could mean more than one. The `other_ids` stand in for the id after the `id_stand_ins`. An `expected`
    column may be left out, but not misspelt. Columns that were `once_notes` give way as synonyms do.
    """

    sheet_names: tuple[str, ...]
    headings: Mapping[str, str]
    marks: tuple[str, ...]
    required: tuple[str, ...]
    expected: tuple[str, ...] = ()
    most_rows: int = MAX_TABLE_ROWS
    id_stand_ins: tuple[str, ...] = ()
    other_ids: tuple[str, ...] = ()
    synonyms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    doubtful: tuple[str, ...] = ()
    once_notes: tuple[str, ...] = ()
    choices: ColumnChoices = field(default_factory=ColumnChoices)

    @property
    def name(self) -> str:
        return self.sheet_names[0]

    @property
    def takes_pickups(self) -> bool:
        return letters_of(PICKUP_PLACE.name) in self.headings

    def meanings(self, text: str, *, has_pickups: bool = False) -> list[Heading]:
        """The user's choice comes first. In a table that `has_pickups`, more headings have a meaning."""
        if chosen := self.chosen(text):
            return [chosen] if chosen.key else []
        # As in "weightKg" and "service in hours".
        respelt = _IN.sub(" ", spaced(text))
        found = self._meanings(text) or [m._replace(is_synonym=True) for m in self._meanings(respelt)]
        return found or self._of_a_half(text, has_pickups)

    def chosen(self, text: str) -> Heading | None:
        """One that is to be ignored has no key."""
        wanted = self.choices.field_for(text)
        if wanted is None or wanted == IGNORE:
            return None if wanted is None else Heading("")
        found = next(iter(self._meanings(wanted) or self._of_a_half(wanted, has_pickups=False)), None)
        return found and Heading(found.key, found.part, found.unit or unit_of(text))

    def _meanings(self, text: str) -> list[Heading]:
        unit, words = _unit_and_words(text)
        name, ending = "".join(words), _ending(words)
        if key := self.headings.get(name):
            return [Heading(key, unit=unit, is_synonym=key in self.once_notes)]
        if "window" in self.headings and name not in self.synonyms and (window := _WINDOW.fullmatch(name)):
            number, key = (window[1] or window[3]).lstrip("0"), "window" + _ENDS.get(window[2], "_end")
            return [Heading(key, "" if number == "1" else number, unit, name.startswith("tw"))]
        for load in LOADS:
            if load in self.headings and words and words[0].rstrip("0123456789") == load:
                return [Heading(load, name.removeprefix(load), unit or ending)]
        stem = name.removesuffix(ending)
        if key := self.headings.get(stem):
            is_first = words[-1] == ending and _FIRST_ENDINGS.fullmatch(ending)
            return [Heading(key, unit=ending, is_synonym=not is_first)]
        keys = self.synonyms.get(name) or self.synonyms.get(stem, ())
        dimension = next((dimension for word, dimension in _DIMENSIONS.items() if word in name), "")
        return [Heading(key, dimension if key in LOADS else "", unit or ending, True) for key in keys]

    def _of_a_half(self, text: str, has_pickups: bool) -> list[Heading]:
        """Any heading of a stop, with a word before or after it that says which half of a pair is meant."""
        for mark, prefix in ((ANY_PICKUP, OF_A_PICKUP), (DELIVERY, "")) if self.takes_pickups else ():
            for found in _HALF.meanings(rest) if (rest := without(mark, text)) else ():
                is_plain = PICKUP.search(text) and CUSTOMERS.meanings(rest or "")
                if has_pickups or (prefix and (found.key in AXES or is_plain)):
                    is_synonym = found.is_synonym or not is_plain
                    return [found._replace(key=prefix + found.key, is_synonym=is_synonym)]
        return []

    def nearest(self, text: str) -> str | None:
        # The word that all of a pickup's headings share would make them all look alike.
        if self.takes_pickups and (rest := without(PICKUP, text)) is not None:
            return (key := _HALF.nearest(rest)) and OF_A_PICKUP + key
        near = get_close_matches(letters_of(text), self.headings, n=1, cutoff=0.8)
        return self.headings[near[0]] if near else None


def letters_of(text: str) -> str:
    return "".join(_WORD.findall(text[:200].casefold()))


def unit_of(heading: str) -> str:
    unit, words = _unit_and_words(heading)
    return unit or _ending(words)


def _unit_and_words(text: str) -> tuple[str, list[str]]:
    text = unicodedata.normalize("NFKC", text[:200]).casefold()
    unit = next(iter(_BRACKETED.findall(text)), "").strip().removeprefix("in ").removesuffix(".")
    return unit, _WORD.findall(_BRACKETED.sub(" ", text))


def _ending(words: list[str]) -> str:
    """The unit with which a heading ends. Only a speed's has two words, as in `speed_km_h`."""
    if len(words) > 2 and (speed := "".join(words[-2:])) in SPEEDS:
        return speed
    return words[-1] if len(words) > 1 and words[-1] in UNIT_WORDS else ""


def _headings(fields: Iterable[Field]) -> dict[str, str]:
    return {letters_of(name): key for key, entry in columns_of(fields) for name in (key, *entry.headings)}


def _synonyms(fields: Iterable[Field], but: Iterable[str] = ()) -> dict[str, tuple[str, ...]]:
    synonyms: dict[str, tuple[str, ...]] = {}
    for key, _ in columns_of(fields):
        for name in set(map(letters_of, SYNONYMS.get(key, ()))).difference(but):
            synonyms[name] = (*synonyms.get(name, ()), key)
    return synonyms


def _own_headings(*keys: str) -> dict[str, str]:
    return {letters_of(key): key for key in keys}


def _names(text: str) -> tuple[str, ...]:
    return tuple(map(letters_of, text.split()))


_HALF = TableSchema(
    (),
    _headings(f for f in CUSTOMER_FIELDS if f.name in {part.name for part in PICKUP_FIELD.parts}),
    marks=(),
    required=(),
    synonyms=_synonyms(PICKUP_FIELD.parts)
    | {letters_of(name): (key,) for key, names in OF_A_HALF.items() for name in names},
)
_DOUBTFUL = _names("priority deadline due_date appointment size amount required mandatory pickup delivery")
CUSTOMERS = TableSchema(
    ("Customers", "Orders", "Fields"),
    _headings(CUSTOMER_FIELDS),
    marks=("revenue",),
    required=("id",),
    expected=("revenue",),
    most_rows=MAX_CUSTOMERS + 1,
    id_stand_ins=_names("customer_id customer name"),
    other_ids=_names(
        "order_id order_no order_number order_ref order_code order_reference order job_id job_no job_number "
        "job task_id stop_id stop_ref stop_number location_id client_id cust_no cust_id customer_no "
        "customer_number customer_code shipment_id delivery_id visit_id external_id stop_no stop node "
        "node_id customer_name client_name client location_name stop_name reference address"
    ),
    synonyms=_synonyms(CUSTOMER_FIELDS),
    once_notes=("vehicle", PICKUP_PLACE.name),
    doubtful=(
        *_DOUBTFUL,
        *_names("time from to tool tools equipment value profit kg m3 vehicle_type vehicle_features"),
    ),
)
VEHICLES = TableSchema(
    ("Vehicles", "Fleet", "Tractors"),
    _headings(VEHICLE_FIELDS),
    marks=("capacity", "speed", "max_distance", "cost_per_distance", "shift_start", "tools"),
    required=("id",),
    most_rows=MAX_VEHICLES,
    id_stand_ins=_names("vehicle_id vehicle name"),
    other_ids=_names(
        "vehicle_name vehicle_no vehicle_number truck_id truck van_id van tractor plate license_plate "
        "registration driver_id driver_name driver"
    ),
    synonyms=_synonyms(VEHICLE_FIELDS),
    once_notes=("owner",),
    doubtful=_names("available active hours profile return_to_depot vehicle_features features types"),
)
EVENTS = TableSchema(
    ("Events",),
    _headings(CUSTOMER_FIELDS + VEHICLE_FIELDS)
    | _own_headings("time", "event", "vehicle", "customer", "duration", "vehicle_type", "retry")
    | {"type": "event"},
    marks=("time",),
    required=("event",),
    most_rows=MAX_EVENTS,
    synonyms=_synonyms(
        CUSTOMER_FIELDS + VEHICLE_FIELDS, but=_names("time_window time_window_start time_window_end")
    ),
    once_notes=(PICKUP_PLACE.name,),
    doubtful=_DOUBTFUL,
)
_STOP, _SETTING = _own_headings("vehicle", "stop", "customer"), _own_headings("setting", "value")
ROUTES = TableSchema(("Routes",), _STOP, marks=("customer",), required=("vehicle", "customer"))
ROUTES_WITH_PAIRS = replace(ROUTES, headings=_STOP | _own_headings("kind"))
SETTINGS = TableSchema(("Settings",), _SETTING, marks=("setting",), required=("setting", "value"))
