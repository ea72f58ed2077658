"""Columns that play no part in the plan, and yet look like a rule."""

import re
from collections.abc import Iterator

from dimasa.formats.errors import Fault, warn
from dimasa.formats.fields import AXES
from dimasa.formats.tables.schemas import CUSTOMERS, VEHICLES, letters_of
from dimasa.formats.tables.table import Column, Table

_FIGURE_OR_TIME = re.compile(r"\d[\d.,: -]*")
_PICKUP = re.compile(r"(?i)\W*(pick[\W_]?up|collection)")
_OF_A_STOP = (*AXES, "service", "window", "window_start", "window_end")


def pickup_faults(table: Table) -> Iterator[Fault]:
    for column in _undecided(table):
        if (found := _PICKUP.match(column.heading)) and table.texts(column):
            meanings = CUSTOMERS.meanings(column.heading[found.end() :])
            if any(meaning.key in _OF_A_STOP for meaning in meanings):
                cause = (
                    "is for a pickup, and pickup and delivery cannot be planned; to plan only the delivery"
                )
                yield table.fault(f'{cause}, give --column "{column.heading}=ignore"', table.header, column)


def tell_how_read(table: Table) -> None:
    table.tell_columns()
    for column in _undecided(table):
        if column.heading not in table.schema.choices.notes and (doubt := _doubt(table, column)):
            warn(
                table.sheet.source,
                table.fault(f"plays no part in the plan{doubt.rstrip('.')}", table.header, column),
            )


def _undecided(table: Table) -> Iterator[Column]:
    return (column for column in table.extras if not table.schema.chosen(column.heading))


def _doubt(table: Table, column: Column) -> str | None:
    schema, texts = table.schema, table.texts(column)
    if (key := schema.nearest(column.heading)) and not table.parts(key):
        return f'; did you mean "{key}"?'
    if not texts:
        return None
    if synonym := next((meaning for meaning in schema.meanings(column.heading) if meaning.is_synonym), None):
        return f", because another column gives {synonym.key}"
    if letters_of(column.heading) in schema.doubtful or _PICKUP.match(column.heading):
        return "; if it is a rule, name its field with --column"
    # A fleet has no route sheet on which a figure could be a note.
    return "." if schema.name == VEHICLES.name and all(map(_FIGURE_OR_TIME.fullmatch, texts)) else None
