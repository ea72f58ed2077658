"""A sheet's header, and the rows below it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from dimasa.formats.errors import Fault, note, warn
from dimasa.formats.limits import MAX_COLUMNS
from dimasa.formats.parsing.values import shorten
from dimasa.formats.tables.columns import PICKUP_AXES, Column, read_columns
from dimasa.formats.tables.schemas import LOADS, TableSchema, letters_of
from dimasa.formats.tables.sheet import Row, Sheet, as_text, letters

HEADER_DEPTH = 30
"""The header is among this many rows that are not empty."""
_MOST_SPARED = 20
_TOTALS = {"total", "totals", "sum", "subtotal", "grandtotal"}
_UNIT = re.compile(r"[^\d]*[23]?\W?")


class Table:
    """Raises `InputError` when the header is unfit, because then every row would be."""

    def __init__(self, sheet: Sheet, schema: TableSchema) -> None:
        self.sheet, self.schema = sheet, schema
        if not (header := header_of(sheet, schema)):
            wanted = " and ".join(map(_usual_heading, schema.required or schema.marks[:1]))
            cause = f"has no header of {schema.name.lower()}: no row has the heading {wanted}"
            sheet.refuse(sheet.fault(cause))
        if len(header.cells) > MAX_COLUMNS:
            sheet.refuse(self.fault(f"has more than the limit of {MAX_COLUMNS} columns", header))
        self.header = header
        self.spared: defaultdict[Column, list[Fault]] = defaultdict(list)
        self.rows = sheet.unmerged(
            [r for r in sheet.rows if r.number > header.number and r.cells != header.cells]
        )
        found = read_columns(header, self.rows, schema)
        taken = {column.position for column in found if column.key}
        self.extras = list({c.position: c for c in found if c.position not in taken}.values())
        self.columns = self._by_key([column for column in found if column.key])
        self._leave_out_units_and_totals()
        if len(self.rows) > schema.most_rows or len(sheet.rows) >= rows_to_read(schema.most_rows):
            cause = f"has more than the limit of {schema.most_rows:,} rows below its header"
            sheet.refuse(sheet.fault(cause))
        if faults := [*self._missing(), *self._overlong()]:
            sheet.refuse(*faults)

    def column(self, key: str, part: str = "") -> Column | None:
        return self.columns.get((key, part))

    def parts(self, *keys: str) -> list[str]:
        """In an order that does not depend on the columns'."""
        parts = {part for key, part in self.columns if key in keys}
        return sorted(parts, key=lambda part: (bool(part), not part.isdecimal(), part.zfill(20)))

    @cached_property
    def has_pickups(self) -> bool:
        """By their coordinates."""
        return any(self.texts(column) for column in self.columns.values() if column.key in PICKUP_AXES)

    def fault(self, cause: str, row: Row, column: Column | None = None) -> Fault:
        if column is None:
            return self.sheet.fault(cause, row.number)
        return self.sheet.fault(cause, row.number, column.position, shorten(column.heading))

    def texts(self, column: Column) -> list[str]:
        return column.texts(self.rows)

    def spares(self, column: Column, fault: Fault) -> bool:
        """Whether this unreadable cell may be a note, so that the rest of its column is still a rule."""
        if not (self.schema.choices.spares_cells and column.is_synonym):
            return False
        self.spared[column].append(fault)
        count = len(self.spared[column])
        return count <= _MOST_SPARED and 2 * count <= len(self.texts(column))

    def tell_columns(self) -> None:
        """Say in one line how each column was taken."""
        taken = [_how_taken(column) for column in sorted(self.columns.values())]
        unused = [shorten(column.heading) for column in self.extras]
        line = f"columns read: {', '.join(taken)}"
        line += f"; playing no part: {', '.join(unused)}" if unused else ""
        note(self.sheet.source, str(self.sheet.fault(line)))

    def _by_key(self, columns: Sequence[Column]) -> dict[tuple[str, str], Column]:
        counts = Counter((column.key, column.part) for column in columns)
        by_key: dict[tuple[str, str], Column] = {}
        for column in columns:
            if column.key in LOADS and counts[column.key, column.part] > 1:
                column = column._replace(part=column.part + letters_of(column.unit))
            if (first := by_key.setdefault((column.key, column.part), column)) is not column:
                cause = f"means the same as column {letters(first.position)}; keep one of them"
                self.sheet.refuse(self.fault(cause, self.header, column))
        return by_key

    def _leave_out_units_and_totals(self) -> None:
        if self.rows and self._is_units(units := self.rows[0]):
            del self.rows[0]
            for key, column in self.columns.items():
                unit = as_text(units.cell(column.position)).strip("()[]").casefold()
                self.columns[key] = column._replace(unit=column.unit or unit)
        if self.rows and _is_total(self.rows[-1]):
            warn(self.sheet.source, self.fault("is taken for a row of totals, and left out", self.rows.pop()))

    def _is_units(self, row: Row) -> bool:
        identity = self.column("id") or self.column("event")
        if not identity or letters_of(as_text(row.cell(identity.position))) not in ("", "text"):
            return False
        return all(isinstance(c, str) and _UNIT.fullmatch(c[:40]) and not c.isdigit() for c in row.cells)

    def _missing(self) -> Iterator[Fault]:
        """A column that may be left out is still missing if another looks like it, misspelt."""
        for key in (*self.schema.required, *self.schema.expected):
            if self.column(key):
                continue
            undecided = (c for c in self.extras if not self.schema.chosen(c.heading))
            lack = f'the header has no column "{_usual_heading(key)}"'
            if near := next((c for c in undecided if self.schema.nearest(c.heading) == key), None):
                yield self.fault(f'{lack}; is "{shorten(near.heading)}" meant?', self.header)
            elif key in self.schema.required:
                yield self.fault(f"{lack}; name one with --column HEADING={key}", self.header)

    def _overlong(self) -> Iterator[Fault]:
        """In a text file, a separator too many moves every value after it."""
        for row in self.rows if self.sheet.separator else ():
            if len(row.cells) > len(self.header.cells):
                cause = f"has {len(row.cells)} cells, but the header has {len(self.header.cells)}"
                yield self.fault(f"{cause}; head every column, and quote a value that holds a separator", row)


def _how_taken(column: Column) -> str:
    field = "_".join(filter(None, (_usual_heading(column.key), column.part)))
    return shorten(column.heading) + (
        "" if letters_of(column.heading) == letters_of(field) else f" as {field}"
    )


def _is_total(row: Row) -> bool:
    return letters_of(next(as_text(cell) for cell in row.cells if cell != "")) in _TOTALS


def _usual_heading(key: str) -> str:
    return "type" if key == "event" else key


def rows_to_read(most: int) -> int:
    """Enough to show that a table has more than `most`, whatever is above and below them."""
    return most + 2 * HEADER_DEPTH


def keys_in(row: Row, schema: TableSchema, *, with_synonyms: bool = True) -> set[str]:
    texts = [cell for cell in row.cells[:MAX_COLUMNS] if isinstance(cell, str)]
    keys = {m.key for text in texts for m in schema.meanings(text) if with_synonyms or not m.is_synonym}
    ids = (*schema.id_stand_ins, *(schema.other_ids if with_synonyms else ()))
    return keys | {"id" for text in texts if letters_of(text) in ids}


def header_of(sheet: Sheet, schema: TableSchema) -> Row | None:
    """The first of the rows with the most known headings."""
    header = max(sheet.rows[:HEADER_DEPTH], key=lambda row: len(keys_in(row, schema)), default=None)
    return header if header and keys_in(header, schema) else None
