"""The words by which a heading belongs to a pair's pickup or to its delivery."""

import re
from collections.abc import Mapping

from dimasa.routing.details import halves_of, pickup_heading

PICKUP = re.compile(r"(?i)pick[\W_]?up|^\W*collection")
"""These say pickup in any table. The others do so only of coordinates, or in a table that has pickups."""
ANY_PICKUP = re.compile(
    rf"{PICKUP.pattern}|(?<![a-z])(collect(ion)?|origin|source|sender|shipper)(?![a-z])|^from(?![a-z])"
)
DELIVERY = re.compile(
    r"(?i)(?<![a-z])(deliver(y)?|drop([\W_]?off)?|dest(ination)?|recipient|receiver)(?![a-z])|^to(?![a-z])"
)
_WORD_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])")


def spaced(heading: str) -> str:
    """As in "weightKg"."""
    return _WORD_JOINT.sub(" ", heading[:200])


def without(mark: re.Pattern[str], heading: str) -> str | None:
    """None if the heading lacks that mark."""
    rest, found = mark.subn(" ", spaced(heading), count=1)
    return rest.strip(" _-.:") if found else None


def pair_details(details: Mapping[str, str]) -> dict[str, str]:
    """Those that are about the pickup get a heading that says so in the usual way."""
    of_delivery = halves_of(details)[1]
    return {
        pickup_heading(heading)
        if heading in of_delivery and ANY_PICKUP.search(spaced(heading))
        else heading: text
        for heading, text in details.items()
    }
