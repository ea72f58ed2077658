"""What every command shares. Results go to standard output; all else goes to standard error."""

import io
import logging
import sys
import unicodedata
import warnings
from collections.abc import Mapping
from enum import IntEnum
from typing import Annotated, Any

import typer

from dimasa.formats.errors import NOTES, InputWarning

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of a table.")]

_LINE_BREAKING = {"Cc", "Zl", "Zp"}
_REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


class ExitCode(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    UNSERVED = 3
    LOGIN_REFUSED = 4
    ABORTED = 130


def printable(text: str) -> str:
    """Spell out the characters with which a name in a file could control the terminal."""
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in text)


def say(result: str) -> None:
    print(printable(result), flush=True)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def complain(message: str) -> None:
    tell(f"error: {message}")


def print_json(document: Mapping[str, object]) -> None:
    from dimasa.formats.parsing.json_text import format_json

    # ASCII is the same JSON whatever encoding the terminal or the pipe has.
    print(format_json(document, ascii_only=True), end="", flush=True)


def tolerate_any_text() -> None:
    """A name that the terminal's encoding lacks must not cost the user the result."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def tell_input_warnings() -> None:
    """As one line each, without the place in the code. So are the notes on how an input was read."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
        tell(f"warning: {message}") if category is InputWarning else usual(message, category, *where)

    warnings.showwarning = show  # type: ignore[assignment]
    warnings.simplefilter("default", InputWarning)
    NOTES.setLevel(logging.INFO)
    NOTES.propagate, NOTES.handlers = False, [_NoteHandler()]


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(f"note: {record.getMessage()}")


def _is_control(char: str) -> bool:
    return unicodedata.category(char) in _LINE_BREAKING or unicodedata.bidirectional(char) in _REORDERING
