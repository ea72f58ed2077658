"""The row of an address that comes in mid-day: measured by OSRM, or else estimated."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dimasa.formats.roads.client import DURING_THE_DAY, Osrm, OsrmError
from dimasa.formats.roads.last_stretch import RoadTable, long_stretches, off_the_map
from dimasa.routing.added_rows import AddedRow, estimated_row, known_places, row_from
from dimasa.routing.day.events import EventRefused
from dimasa.routing.model import Customer, Place, Territory


class NewRow(NamedTuple):
    """`doubt` is a line for the dispatcher."""

    row: AddedRow
    doubt: str | None


def new_row(territory: Territory, customer: Customer, osrm: str | None) -> NewRow:
    """Raises `EventRefused` for a place that is off the map."""
    place, known, cause = customer.place.point, known_places(territory), "the matrices lack its address"
    if osrm:
        try:
            roads, stretch = there_and_back(Osrm(osrm, DURING_THE_DAY), place, known)
        except OsrmError as error:
            cause = f"OSRM {error}"
        else:
            if refusal := off_the_map(stretch):
                raise EventRefused(f"its place {refusal}")
            doubt = next((f"{line}." for line in long_stretches({customer.id: stretch})), None)
            return NewRow(row_from(territory, place, known, *roads), doubt)
    doubt = f"the roads to {customer.id} are estimated from straight lines, because {cause}."
    return NewRow(estimated_row(territory, place), doubt)


def there_and_back(osrm: Osrm, place: Place, others: Sequence[Place]) -> tuple[RoadTable, float]:
    """Each matrix has a line for either direction. With them comes the place's stretch to its road."""
    there, back = osrm.table([place], others), osrm.table(others, [place])
    lines = (np.vstack([out, home.T]) for out, home in zip(there.roads, back.roads, strict=True))
    return RoadTable(*lines), float(there.source_stretches[0])
