"""Columns that play no part in the plan, and yet look like a rule."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain

from dimasa.formats.errors import Fault, warn
from dimasa.formats.fields import AXES
from dimasa.formats.tables.choices import field_of
from dimasa.formats.tables.columns import Column, are_figures
from dimasa.formats.tables.schemas import CUSTOMERS, VEHICLES, letters_of, unit_of
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.units import kind_of

_FIGURE_OR_TIME = re.compile(r"\d[\d.,: -]*")
_CLOCK_TIME = re.compile(r"\d:\d\d")
_PICKUP = re.compile(r"(?i)pick[\W_]?up|^\W*collection")
_ORIGIN = re.compile(r"(?i)^\W*(origin|from|source|sender)")
_KINDS_OF_RULES = ("weight", "volume", "time")
_OF_A_STOP = (*AXES, "demand", "service", "window", "window_start", "window_end")


def pickup_faults(table: Table) -> Iterator[Fault]:
    for column in _undecided(table):
        if (texts := table.texts(column)) and are_figures(texts) and _is_of_a_pickup(column.heading):
            cause = "is for a pickup, and pickup and delivery cannot be planned"
            advice = f'to plan only the delivery, give --column "{column.heading}=ignore"'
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


def _is_of_a_pickup(heading: str) -> bool:
    def means(text: str, keys: Collection[str]) -> bool:
        return text != heading and any(meaning.key in keys for meaning in CUSTOMERS.meanings(text))

    return means(_PICKUP.sub("", heading), _OF_A_STOP) or means(_ORIGIN.sub("", heading), AXES)


def _doubt(table: Table, column: Column) -> str | None:
    """What the warning adds, if the column is worth one."""
    schema, texts = table.schema, table.texts(column)
    key = next((meaning.key for meaning in schema.meanings(column.heading) if meaning.is_synonym), None)
    if key and texts and (fault := schema.choices.notes.get(field_of(key))):
        return f", because it cannot be read as {key} ({fault}); correct that, or choose with --column"
    if not key and (near := schema.nearest(column.heading)) and not table.parts(near):
        return f'; did you mean "{near}"?'
    if not texts:
        return None
    if key and any(field_of(taken) == field_of(key) for taken, _ in table.columns):
        return f", because another column gives {key}"
    are_times = all(map(_CLOCK_TIME.search, texts)) and not table.parts(
        "window", "window_start", "window_end"
    )
    is_doubtful = key or letters_of(column.heading) in schema.doubtful or _PICKUP.search(column.heading)
    # A fleet has no route sheet on which a figure could be a note.
    is_measured = schema.name == VEHICLES.name or kind_of(unit_of(column.heading)) in _KINDS_OF_RULES
    if is_doubtful or are_times or (is_measured and all(map(_FIGURE_OR_TIME.fullmatch, texts))):
        return "; if it is a rule, name its field with --column"
    return None
