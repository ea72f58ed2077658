"""The phone numbers in an order's details, so that a tap can dial them."""

import re
from typing import NamedTuple

_PHONE_HEADING = re.compile(r"phone|\btel|\bt[eé]l|mobil|\bcell|\bhandy|contact|kontakt", re.IGNORECASE)
_ANY_NUMBER = re.compile(r"(?<![\w+])\(?\+?\d(?:(?:[.-]|\)? ?\(?|/| [/-] (?!0))\d){4,14}(?!\w)")
# In a note, a number must look like no date, price or gate code.
_PLAIN_NUMBER = re.compile(r"(?<![\w+./-])\(?[+0](?:(?:-|\)? ?\(?)\d){8,14}(?![\w:])")


class Phrase(NamedTuple):
    """A part of a text. One that is a phone number has the `link` that dials it."""

    text: str
    link: str | None = None


def phrases(text: str, heading: str) -> list[Phrase]:
    """Joined, they are the text again."""
    pattern = _ANY_NUMBER if _PHONE_HEADING.search(heading) else _PLAIN_NUMBER
    found, position = [], 0
    for number in pattern.finditer(text):
        found += [Phrase(text[position : number.start()]), Phrase(number[0], _link(number[0]))]
        position = number.end()
    return [phrase for phrase in (*found, Phrase(text[position:])) if phrase.text]


def _link(number: str) -> str:
    # The zero of "+44 (0)1632" is dialled only from inside the country.
    dialled = number.replace("(0)", "") if "+" in number else number
    return "tel:" + re.sub(r"[^+\d]", "", dialled)
