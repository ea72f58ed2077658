"""Bytes become text here, and nowhere else."""

import json
import re

import chardetng_py

from dimasa.formats.errors import Fault, InputError, warn

_OPENING_BYTES = 4096
_STRAY_MARKS = "\ufeff\x1a"
"""Some editors add a second byte-order mark, and DOS tools end a file with Ctrl-Z."""
_WORD = re.compile(r"[^\0-/;|]{1,80}")


def decode_text(content: bytes, source: str, *, may_guess: bool = False) -> str:
    """JSON and TOML are Unicode by their standards. A CSV may be in a local encoding, which is guessed."""
    encoding = json.detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if may_guess and encoding == "utf-8":
            return _guessed(content, source)
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(source, f"line {line}: this is not UTF-8 text; save the file as UTF-8") from None
    return text.strip(_STRAY_MARKS)


def opening_of(content: bytes) -> str:
    """Enough of a file to tell its format by, even if it turns out not to be text."""
    opening = content[:_OPENING_BYTES].decode(json.detect_encoding(content), "ignore")
    return opening.strip(_STRAY_MARKS).replace("\r", "\n")


def _guessed(content: bytes, source: str) -> str:
    encoding = chardetng_py.detect(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        raise InputError(source, "the text's encoding is unknown; save the file as CSV UTF-8") from None
    word = next((word[0] for word in _WORD.finditer(text) if not word[0].isascii()), "")
    warn(source, Fault(f'is not UTF-8, and was read as {encoding}; if "{word}" is wrong, save it as UTF-8'))
    return text.strip(_STRAY_MARKS)
