"""Which of an order's details are for which half of a pair."""

import re
from collections.abc import Mapping

_OF_A_PICKUP = re.compile(r"(?i)pick[\W_]?up[\s_:./-]+(?=\S)")


def pickup_heading(heading: str) -> str:
    """The heading under which an order keeps a detail of its pickup."""
    return f"pickup {heading}"


def as_headed(heading: str, details: Mapping[str, str]) -> str:
    """The heading that a pickup's detail has among `details`, where a sheet may have marked it otherwise."""
    marked = (
        own
        for own in details
        if (mark := _OF_A_PICKUP.match(own)) and pickup_heading(own[mark.end() :]) == heading
    )
    return heading if heading in details else next(marked, heading)


def halves_of(details: Mapping[str, str]) -> tuple[dict[str, str], dict[str, str]]:
    """Those of a pair's pickup, without the word that marks them, and those of its delivery."""
    marks = {heading: _OF_A_PICKUP.match(heading) for heading in details}
    return (
        {heading[mark.end() :]: details[heading] for heading, mark in marks.items() if mark},
        {heading: details[heading] for heading, mark in marks.items() if not mark},
    )
