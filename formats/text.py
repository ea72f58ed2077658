"""Bytes become text here, and nowhere else."""

import json
import re

from chardetng_py import EncodingDetector

from dimasa.formats.errors import Fault, InputError, warn

_OPENING_BYTES, _SAMPLE_BYTES = 2**12, 2**22
_WORD = re.compile(r"[^\0-/;|]{1,80}")
_EXCEL_CODE_PAGES = {"Shift_JIS": "cp932", "EUC-KR": "cp949", "ISO-8859-2": "cp1250"}
"""Where chardetng names a standard, Excel has written Microsoft's variant of it."""


def decode_text(content: bytes, source: str, *, may_guess: bool = False) -> str:
    """JSON and TOML are Unicode by their standards. A CSV may be in a local encoding, which is guessed."""
    encoding = json.detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if not may_guess or encoding != "utf-8":
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(source, f"line {line}: this is not UTF-8 text; save the file as UTF-8") from None
        text = _guessed(content, source)
    # DOS tools end a file with Ctrl-Z.
    return text.removesuffix("\x1a")


def opening_of(content: bytes) -> str:
    """Enough of a file to tell its format by, even if it turns out not to be text."""
    return content[:_OPENING_BYTES].decode(json.detect_encoding(content), "ignore").replace("\r", "\n")


def _guessed(content: bytes, source: str) -> str:
    detector = EncodingDetector()
    detector.feed(content[:_SAMPLE_BYTES], last=False)
    name = detector.guess(tld=None, allow_utf8=False)
    encoding = _EXCEL_CODE_PAGES.get(name, name)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        raise InputError(source, "the text's encoding is unknown; save the file as CSV UTF-8") from None
    word = next((word[0] for word in _WORD.finditer(text) if not word[0].isascii()), "")
    warn(source, Fault(f'is not UTF-8, and was read as {encoding}; if "{word}" is wrong, save it as UTF-8'))
    return text
