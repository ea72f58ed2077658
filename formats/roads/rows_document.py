"""The rows that a day added to the matrices, as its report holds them."""

import math

import numpy as np

from dimasa.formats.limits import MAX_EVENTS, MAX_MATRIX_ROWS
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.problem.document import entity_document
from dimasa.formats.problem.geography import Places
from dimasa.routing.added_rows import AddedRow
from dimasa.routing.arrays import Floats


def row_document(row: AddedRow) -> dict[str, object]:
    matrices = {"distances": row.distances, "durations": row.durations}
    lines = {
        name: [[None if cell == math.inf else cell for cell in line] for line in cells.tolist()]
        for name, cells in matrices.items()
        if cells is not None
    }
    return {**entity_document(row.place), "estimated": row.estimated, **lines}


def parse_rows(report: ObjectReader) -> tuple[AddedRow, ...]:
    return tuple(
        AddedRow(
            Places(None).place(reader),
            reader.optional("distances", _lines, None),
            reader.optional("durations", _lines, None),
            reader.optional("estimated", values.flag, False),
        )
        for reader in report.children("added_rows", MAX_EVENTS, required=False)
    )


def _lines(value: object) -> Floats:
    def line(cells: object) -> tuple[float, ...]:
        return values.each(
            cells, lambda c: math.inf if c is None else values.amount(c), MAX_MATRIX_ROWS + MAX_EVENTS
        )

    if len(lines := values.each(value, line, 2)) != 2 or len(lines[0]) != len(lines[1]):
        raise values.BadValue("must be two lists of one length: the ways there, and the ways back")
    return np.array(lines, np.float64)
