"""The tables of one file: a workbook's sheets, or a CSV's only one."""

from dataclasses import replace
from pathlib import Path

from dimasa.formats.errors import InputError, warn
from dimasa.formats.files import FilePath
from dimasa.formats.tables.choices import ColumnChoices
from dimasa.formats.tables.delimited import parse_delimited
from dimasa.formats.tables.matrix import MATRIX_ROWS
from dimasa.formats.tables.schemas import CUSTOMERS, TableSchema, letters_of
from dimasa.formats.tables.sheet import Sheet
from dimasa.formats.tables.table import HEADER_DEPTH, Table, header_of, keys_in, rows_to_read
from dimasa.formats.text import opening_of

_TEXT_SUFFIXES = {".csv", ".tsv", ".tab"}
_WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".xltx"}
_OTHER_SUFFIXES = {".xls", ".ods", ".xlsb", ".numbers"}
_ZIP_MAGIC, _OLD_EXCEL_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_table(content: bytes, path: FilePath) -> bool:
    suffix = Path(path).suffix.lower()
    if suffix in _TEXT_SUFFIXES | _WORKBOOK_SUFFIXES | _OTHER_SUFFIXES or content.startswith(_ZIP_MAGIC):
        return True
    # As from a pipe, or from Excel's "Unicode text".
    start = opening_of(content).lstrip()
    is_separated = any(separator in start for separator in ",;\t")
    return suffix in ("", ".txt") and is_separated and not start.startswith(("{", "["))


def open_tables(content: bytes, path: FilePath, choices: ColumnChoices | None = None) -> "TableFile":
    source, suffix = str(path), Path(path).suffix.lower()
    if content.startswith(_OLD_EXCEL_MAGIC):
        cause = "this workbook is of the old kind, or has a password; save it as a plain .xlsx"
        raise InputError(source, cause)
    if suffix in _OTHER_SUFFIXES:
        raise InputError(source, f"{suffix} files are not read; save it as .xlsx or .csv")
    is_workbook = content.startswith(_ZIP_MAGIC) or suffix in _WORKBOOK_SUFFIXES
    return (_WorkbookFile if is_workbook else TableFile)(content, source, choices or ColumnChoices())


class TableFile:
    """A CSV, which holds only the table or the matrix that it was given for."""

    def __init__(self, content: bytes, source: str, choices: ColumnChoices) -> None:
        self._content, self._source, self.choices = content, source, choices

    def table(self, schema: TableSchema) -> Table:
        most, schema = rows_to_read(schema.most_rows), replace(schema, choices=self.choices)
        return Table(parse_delimited(self._content, self._source, schema.meanings, most), schema)

    def further_table(self, schema: TableSchema, *, by_header: bool = False) -> Table | None:
        return None

    def matrix(self, name: str) -> Sheet:
        return parse_delimited(self._content, self._source, lambda t: letters_of(t) == "depot", MATRIX_ROWS)

    def further_matrix(self, name: str) -> Sheet | None:
        return None


class _WorkbookFile(TableFile):
    def __init__(self, content: bytes, source: str, choices: ColumnChoices) -> None:
        # openpyxl takes a quarter of a second to load.
        from dimasa.formats.tables.workbook import Workbook

        super().__init__(content, source, choices)
        self._workbook = Workbook(content, source)
        self._read_as: dict[str, str] = {}

    def table(self, schema: TableSchema) -> Table:
        return self.further_table(schema, by_header=True) or self._table(self._only(schema.name), schema)

    def further_table(self, schema: TableSchema, *, by_header: bool = False) -> Table | None:
        title = self._named(*schema.sheet_names) or (self._by_header(schema) if by_header else None)
        if (
            title
            and not schema.required
            and not header_of(top := self._workbook.sheet(title, HEADER_DEPTH), schema)
        ):
            # The first release read no such table, so the name may be that of somebody's notes.
            warn(self._source, top.fault(f"plays no part in the plan, as it has no column {schema.marks[0]}"))
            return None
        return self._table(title, schema) if title else None

    def matrix(self, name: str) -> Sheet:
        return self._workbook.sheet(self._named(name) or self._only(name.title()), MATRIX_ROWS)

    def further_matrix(self, name: str) -> Sheet | None:
        return self.matrix(name) if self._named(name) else None

    def _table(self, title: str, schema: TableSchema) -> Table:
        self._read_as[title] = schema.name
        return Table(
            self._workbook.sheet(title, rows_to_read(schema.most_rows)), replace(schema, choices=self.choices)
        )

    def _holds_anything(self, title: str) -> bool:
        return bool(self._workbook.sheet(title, 1).rows)

    def _named(self, *names: str) -> str | None:
        titles = {letters_of(title): title for title in self._workbook.names}
        found = (titles[name] for name in map(letters_of, names) if name in titles)
        return next(filter(self._holds_anything, found), None)

    def _by_header(self, schema: TableSchema) -> str | None:
        """By its own headings; failing that, with synonyms; and failing that, customers by their places."""
        schema = replace(schema, choices=self.choices)

        def fits(title: str, marks: tuple[str, ...], with_synonyms: bool) -> bool:
            header = header_of(self._workbook.sheet(title, HEADER_DEPTH), schema)
            keys = keys_in(header, schema, with_synonyms=with_synonyms) if header else set()
            return keys.issuperset(schema.required) and not keys.isdisjoint(marks)

        free = [
            t
            for t in self._workbook.names
            if letters_of(t) != "events" and self._read_as.get(t, schema.name) == schema.name
        ]
        tries = [
            (schema.marks, False),
            (schema.marks, True),
            *([(("lat", "x"), True)] if schema.name == CUSTOMERS.name else []),
        ]
        titles = next(filter(None, ([title for title in free if fits(title, *how)] for how in tries)), [])
        if len(titles) > 1:
            both = f'the sheets "{titles[0]}" and "{titles[1]}" both look like {schema.name.lower()}'
            raise InputError(self._source, f'{both}; name the right one "{schema.name}"')
        return next(iter(titles), None)

    def _only(self, wanted: str) -> str:
        if len(titles := list(filter(self._holds_anything, self._workbook.names))) != 1:
            raise InputError(self._source, f'the workbook has no sheet named "{wanted}" that holds anything')
        return titles[0]
