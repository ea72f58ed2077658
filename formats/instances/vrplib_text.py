"""Reads VRPLIB text with the `vrplib` package, after seeing to what that package takes on trust."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from dimasa.formats.errors import InputError
from dimasa.formats.limits import MAX_CUSTOMERS
from dimasa.routing.arrays import Floats

_SECTION = re.compile(r"^[ \t]*(\w+)_SECTION[ \t]*:?", re.MULTILINE)
_END = re.compile(r"^[ \t]*EOF[ \t]*$", re.MULTILINE)
_FREE_TEXT = re.compile(r"^[ \t]*(NAME|COMMENT)[ \t]*:(.*)$", re.MULTILINE)
_SPECIFICATION = re.compile(r"^[ \t]*\w+(?<!_SECTION)[ \t]*:.*$", re.MULTILINE)
_NODE_ZERO = re.compile(r"^[ \t]*0[ \t]", re.MULTILINE)
_OF_NODES = {"depot", "vehicles_depot", "vehicles_allowed_clients"}
"""These sections name nodes, whose numbers begin at 1 in all but a few files."""
_TRIANGLES = {
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
}


def parse_text(text: str) -> dict[str, Any]:
    """The package takes rows in the file's order, ends at any "EOF", and knows two layouts of a matrix."""
    from vrplib.parse import parse_vrplib

    text = "\n".join(text.splitlines())
    names = {key.lower(): words.strip() for key, words in _FREE_TEXT.findall(text)}
    text = _END.split(_FREE_TEXT.sub("", text))[0]
    head, *rest = _SECTION.split(_SPECIFICATION.sub("", text))
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    if 2 * len(sections) < len(rest):
        raise ValueError("a section is there twice")
    if any(len(line.split()) > 1 for line in sections.get("DEPOT", "").splitlines()):
        raise ValueError("each line of DEPOT_SECTION must have the number of one node, and no coordinates")
    weights = sections.pop("EDGE_WEIGHT", None)
    ordered = (
        f"{name}_SECTION\n{rows if name == 'DEPOT' else _by_number(name, rows)}"
        for name, rows in sections.items()
    )
    instance: dict[str, Any] = (
        parse_vrplib("\n".join([*_SPECIFICATION.findall(text), head, *ordered]), compute_edge_weights=False)
        | names
    )
    if any(_NODE_ZERO.search(sections.get(name, "")) for name in ("NODE_COORD", "DEMAND")):
        for name in instance.keys() & _OF_NODES:
            instance[name] = [np.add(nodes, 1).tolist() for nodes in instance[name]]
    if not 1 <= (size := int(instance["dimension"])) <= MAX_CUSTOMERS + 1:
        raise ValueError(f"it has {size - 1:,} customers; the limit is {MAX_CUSTOMERS:,}")
    if weights is not None:
        instance["edge_weight"] = _matrix(weights, size, str(instance["edge_weight_format"]))
    return instance


@contextmanager
def explained(source: str, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=RuntimeWarning)
            warnings.filterwarnings("ignore", module="vrplib")
            yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(source, f"this is not {kind}: it has no {str(error.args[0]).upper()}") from None
    except (ValueError, RuntimeError, TypeError, IndexError, OverflowError) as error:
        raise InputError(source, f"this is not {kind}: {' '.join(str(error).split())[:160]}") from None


def _by_number(name: str, text: str) -> str:
    lines = [line for line in text.splitlines() if line.strip()[:1] not in ("", "#") and line.strip() != "-1"]
    if not all(line.split()[0].isdecimal() for line in lines):
        raise ValueError(f"every line of {name}_SECTION must begin with its number")
    numbered = {int(line.split()[0]): line for line in lines}
    first = min(1, *numbered) if numbered else 1
    if lacking := [number for number in range(first, first + len(lines)) if number not in numbered]:
        raise ValueError(f"{name}_SECTION has no line with the number {lacking[0]}")
    return "\n".join(numbered[number] for number in sorted(numbered))


def _matrix(text: str, size: int, layout: str) -> Floats:
    cells, matrix = np.array(text.split(), np.float64), np.zeros((size, size))
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise ValueError("EDGE_WEIGHT_FORMAT must be FULL_MATRIX, or a triangle such as LOWER_ROW")
    triangle, offset = _TRIANGLES.get(layout, (None, 0))
    wanted = size * (size + (-1 if offset else 1)) // 2 if triangle else size**2
    if len(cells) != wanted:
        raise ValueError(f"EDGE_WEIGHT_SECTION has {len(cells):,} figures, but {layout} needs {wanted:,}")
    if triangle is None:
        matrix = cells.reshape(size, size)
    else:
        rows, columns = triangle(size, offset)
        matrix[rows, columns] = matrix[columns, rows] = cells
    # Some files bar the way from a node to itself by a negative or a huge figure.
    np.fill_diagonal(matrix, 0)
    return matrix
