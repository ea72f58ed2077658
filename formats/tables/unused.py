"""Columns that play no part in the plan, and yet look like a rule."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from dimasa.formats.errors import Fault, warn
from dimasa.formats.fields import PICKUP_PLACE
from dimasa.formats.tables.choices import field_of
from dimasa.formats.tables.columns import Column, are_figures
from dimasa.formats.tables.halves import PICKUP, without
from dimasa.formats.tables.schemas import CUSTOMERS, VEHICLES, letters_of, unit_of
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.units import kind_of

_FIGURE_OR_TIME = re.compile(r"\d[\d.,: -]*")
_CLOCK_TIME = re.compile(r"\d:\d\d")
_KINDS_OF_RULES = ("weight", "volume", "time")
_OF_THE_WHOLE_ORDER = ("needs", "revenue", "optional", "vehicle")


def pickup_faults(table: Table) -> Iterator[Fault]:
    for column in _undecided(table):
        is_a_load = "demand" in _keys_given_to_a_pickup(column.heading)
        if is_a_load and (texts := table.texts(column)) and are_figures(texts):
            cause = "is for a pickup, but an order has only one load, which it keeps until its delivery"
            advice = f'give --column "{column.heading}=demand", or --column "{column.heading}=ignore"'
            yield table.fault(f"{cause}; {advice}", table.header, column)


def tell_how_read(table: Table) -> None:
    table.tell_columns()
    for fault in chain.from_iterable(table.spared.values()):
        warn(
            table.sheet.source, replace(fault, cause=f"{fault.cause}, so this cell plays no part in the plan")
        )
    for column in _undecided(table):
        if (doubt := _doubt(table, column)) is not None:
            warn(table.sheet.source, table.fault(f"plays no part in the plan{doubt}", table.header, column))


def _undecided(table: Table) -> Iterator[Column]:
    return (column for column in table.extras if not table.schema.chosen(column.heading))


def _keys_given_to_a_pickup(heading: str) -> set[str]:
    """What the heading would mean without the word for a pickup."""
    return {meaning.key for meaning in CUSTOMERS.meanings(without(PICKUP, heading) or "")}


def _doubt(table: Table, column: Column) -> str | None:
    """What the warning adds, if the column is worth one."""
    schema, texts = table.schema, table.texts(column)
    meanings = schema.meanings(column.heading, has_pickups=table.has_pickups)
    key = next((meaning.key for meaning in meanings if meaning.is_synonym), None)
    if key and texts and (fault := schema.choices.notes.get(field_of(key))):
        return f", because it cannot be read as {key} ({fault}); correct that, or choose with --column"
    if not meanings and (near := schema.nearest(column.heading)) and not table.parts(near):
        return f'; did you mean "{near}"?'
    if not texts:
        return None
    if key and any(field_of(taken) == field_of(key) for taken, _ in table.columns):
        return f", because another column gives {key}"
    is_of_a_pickup = PICKUP.search(column.heading)
    window = "pickup_window" if is_of_a_pickup else "window"
    has_window = table.parts(window, f"{window}_start", f"{window}_end")
    are_times = all(map(_CLOCK_TIME.search, texts)) and not has_window
    if is_of_a_pickup and (table.has_pickups or table.column(PICKUP_PLACE.name)):
        if whole := _keys_given_to_a_pickup(column.heading).intersection(_OF_THE_WHOLE_ORDER):
            return f', because only a whole order has "{min(whole)}"; name that field with --column'
        is_doubtful = are_figures(texts) and (key or "time" in letters_of(column.heading))
    else:
        is_doubtful = key or letters_of(column.heading) in schema.doubtful or bool(is_of_a_pickup)
    # A fleet has no route sheet on which a figure could be a note.
    is_measured = schema.name == VEHICLES.name or kind_of(unit_of(column.heading)) in _KINDS_OF_RULES
    if is_doubtful or are_times or (is_measured and all(map(_FIGURE_OR_TIME.fullmatch, texts))):
        return "; if it is a rule, name its field with --column"
    return None
