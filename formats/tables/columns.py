"""What each column of a table is taken for, by its heading and by a look at its cells."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dimasa.formats.fields import AXES, PICKUP_PLACE
from dimasa.formats.parsing.values import shorten
from dimasa.formats.tables.choices import field_of
from dimasa.formats.tables.schemas import LOADS, OF_A_PICKUP, Heading, TableSchema, letters_of
from dimasa.formats.tables.sheet import Row, as_text

PICKUP_AXES = tuple(OF_A_PICKUP + axis for axis in AXES)
PICKUP_PLACES = (*PICKUP_AXES, PICKUP_PLACE.name)
_FIGURE = re.compile(r"[^\d]{0,4}\d")
_DATE_ALONE = re.compile(r"\d+[-/. ]\w+[-/. ]\d+")


class Column(NamedTuple):
    """An extra column has no `key`."""

    position: int
    heading: str
    key: str = ""
    part: str = ""
    unit: str = ""
    is_synonym: bool = False

    def texts(self, rows: Sequence[Row]) -> list[str]:
        """Of its cells that are filled."""
        return [as_text(cell) for row in rows if (cell := row.cell(self.position)) != ""]


def read_columns(header: Row, rows: Sequence[Row], schema: TableSchema) -> list[Column]:
    """A heading with several meanings, such as a home that is start and end, gives a column for each."""
    columns = list(_by_heading(header, rows, schema, has_pickups=False))
    if any(c.key in PICKUP_PLACES and c.key not in schema.choices.notes and c.texts(rows) for c in columns):
        columns = list(_by_heading(header, rows, schema, has_pickups=True))
    strict = []
    taken = [column for column in columns if column.key and not column.is_synonym]
    for column in columns:
        if column.is_synonym and _can_be_a_rule(column, rows, schema) and not _is_given(column, taken):
            taken.append(column)
            if _is_of_a_half(column, schema):
                strict.append(column)
            else:
                schema.choices.synonyms.add((shorten(column.heading), field_of(column.key)))
    kept = (c if c in taken else Column(c.position, c.heading) for c in columns)
    return _with_id([c._replace(is_synonym=False) if c in strict else c for c in kept], rows, schema)


def _is_of_a_half(column: Column, schema: TableSchema) -> bool:
    """Such a column never gives way to a note, since a parcel would then be left behind."""
    is_of_a_pickup = column.key.startswith(OF_A_PICKUP) and column.key != PICKUP_PLACE.name
    return is_of_a_pickup or not schema.meanings(column.heading)


def _by_heading(
    header: Row, rows: Sequence[Row], schema: TableSchema, *, has_pickups: bool
) -> Iterator[Column]:
    for position, cell in enumerate(header.cells):
        if heading := " ".join(as_text(cell).split()):
            meanings = schema.meanings(heading, has_pickups=has_pickups)
            if schema.chosen(heading):
                schema.choices.use(heading)
            elif any(_may_be_words(Column(position, heading, *m), schema, has_pickups) for m in meanings):
                meanings = meanings if are_figures(Column(position, heading).texts(rows)) else []
            yield from (Column(position, heading, *meaning) for meaning in meanings or [Heading("")])


def _may_be_words(column: Column, schema: TableSchema, has_pickups: bool) -> bool:
    """Whether its heading may also be that of a note, as "demand note" and "pickup from" are."""
    if _is_of_a_half(column, schema):
        return column.is_synonym or not (has_pickups or column.key in PICKUP_AXES)
    return column.key in LOADS and bool(column.part) and not column.is_synonym


def are_figures(texts: Sequence[str]) -> bool:
    """Whether most are, which tells "demand kg" from "demand note"."""
    return 2 * sum(bool(_FIGURE.match(text)) for text in texts) >= len(texts)


def _can_be_a_rule(synonym: Column, rows: Sequence[Row], schema: TableSchema) -> bool:
    """A due date without a time of day says which day's sheet an order belongs on."""
    is_a_note = field_of(synonym.key) in schema.choices.notes
    return not is_a_note and not all(map(_DATE_ALONE.fullmatch, synonym.texts(rows)))


def _is_given(synonym: Column, taken: Sequence[Column]) -> bool:
    """A field's own heading goes before any synonym, and the first synonym before the next."""
    span = synonym.key.removesuffix("_start").removesuffix("_end")
    overlapping = {span, f"{span}_start", f"{span}_end"} if span == synonym.key else {span, synonym.key}
    return any(
        column.key in overlapping and (column.part == synonym.part or not column.is_synonym)
        for column in taken
    )


def _with_id(columns: list[Column], rows: Sequence[Row], schema: TableSchema) -> list[Column]:
    """The first stand-in in which no value comes twice, or else the first."""
    free = {letters_of(c.heading): c for c in reversed(columns) if not (c.key or schema.chosen(c.heading))}
    stand_ins = [free[name] for name in (*schema.id_stand_ins, *schema.other_ids) if name in free]
    if not stand_ins or any(column.key == "id" for column in columns):
        return columns
    found = next((c for c in stand_ins if len(set(c.texts(rows))) == len(c.texts(rows)) > 0), stand_ins[0])
    schema.choices.needs_synonyms |= not free.keys() & set(schema.id_stand_ins)
    return [column._replace(key="id") if column is found else column for column in columns]
