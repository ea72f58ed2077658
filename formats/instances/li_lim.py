"""Li and Lim's instances of pickup and delivery."""

import re

from dimasa.formats.errors import InputError
from dimasa.formats.files import FilePath
from dimasa.formats.text import opening_of

_NUMBER = r"-?\d+(?:\.\d+)?"
_OPENING = re.compile(rf"\s*(?:{_NUMBER}[ \t]+){{2}}{_NUMBER}[ \t]*\n\s*0(?:[ \t]+{_NUMBER}){{8}}[ \t]*\n")


def is_instance(content: bytes, path: FilePath) -> bool:
    return bool(_OPENING.match(opening_of(content)))


def parse_instance(content: bytes, source: str) -> dict[str, object]:
    raise InputError(source, "this is an instance of Li and Lim, and pickup and delivery cannot be planned")
