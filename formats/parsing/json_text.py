"""JSON text to a document and back."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from dimasa.formats.errors import InputError, require_at_most
from dimasa.formats.limits import MAX_CONTAINERS, MAX_STRINGS
from dimasa.formats.parsing.object_reader import RepeatedField
from dimasa.formats.text import decode_text

_DOCUMENT = re.compile(r"[^\s,\ufeff]")


def parse_json(content: bytes, source: str) -> object:
    """NaN and repeated keys are let through, for validation to refuse where it can name their place."""
    text = _bounded_text(content, source)
    if not text.strip():
        raise InputError(source, "the file is empty")
    with _explained(source):
        return json.loads(text, object_pairs_hook=_marking_repeats)


def parse_json_lines(content: bytes, source: str) -> Iterator[tuple[int, object]]:
    """Each document with its first line. One may span lines, and a list stands for its entries."""
    text = _bounded_text(content, source)
    decoder = json.JSONDecoder(object_pairs_hook=_marking_repeats)
    line, counted, end = 1, 0, 0
    while begins := _DOCUMENT.search(text, end):
        line, counted = line + text.count("\n", counted, begins.start()), begins.start()
        with _explained(source):
            document, end = decoder.raw_decode(text, begins.start())
        yield from ((line, entry) for entry in (document if isinstance(document, list) else [document]))


@contextmanager
def _explained(source: str) -> Iterator[None]:
    try:
        yield
    except json.JSONDecodeError as error:
        raise InputError(source, f"line {error.lineno}, column {error.colno}: {_explain(error)}") from None
    except RecursionError:
        raise InputError(source, "lists and objects are nested deeper than the limit of the parser") from None
    except ValueError:
        raise InputError(source, "a number has thousands of digits") from None


def format_json(document: Mapping[str, object], *, ascii_only: bool = False) -> str:
    """One customer, route or matrix row to a line, so that people can read, edit and compare files."""

    def inline(value: object) -> str:
        return json.dumps(value, ensure_ascii=ascii_only, allow_nan=False)

    def field(name: str, value: object) -> str:
        if isinstance(value, np.ndarray):
            value = [[None if cell == np.inf else cell for cell in row] for row in value.tolist()]
        if isinstance(value, list) and value:
            entries = ",\n".join(f"    {inline(entry)}" for entry in value)
            return f"  {inline(name)}: [\n{entries}\n  ]"
        return f"  {inline(name)}: {inline(value)}"

    return "{\n" + ",\n".join(field(name, value) for name, value in document.items()) + "\n}\n"


def _bounded_text(content: bytes, source: str) -> str:
    text = decode_text(content, source)
    require_at_most(text.count("[") + text.count("{"), MAX_CONTAINERS, "lists and objects", source)
    require_at_most(text.count('"') / 2, MAX_STRINGS, "keys and strings", source)
    return text


def _marking_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for name, value in pairs:
        fields[name] = RepeatedField() if name in fields else value
    return fields


def _explain(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "the file ends before its JSON does; it may have been cut short"
    if re.match(r",\s*[]}]", before[-1:] + after) or re.match(r",\s*[]}]", after):
        return "JSON allows no comma before a closing bracket"
    if after.startswith(("//", "/*", "#")):
        return "JSON allows no comments"
    if after[0] in "'\u2018\u201c\u201e":
        return 'JSON needs plain double quotes (")'
    return f"this is not JSON ({error.msg.removesuffix(' at').lower()})"
