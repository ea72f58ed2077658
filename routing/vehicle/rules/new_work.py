"""A vehicle that was held up may come home late, but takes no new work that ends outside its hours."""

import math
from dataclasses import replace

from dimasa.routing.model import TOLERANCE, Customer, Territory, Vehicle, Window
from dimasa.routing.questions import Rule
from dimasa.routing.vehicle.rules.progress import Progress


def end_of_hours(vehicle: Vehicle, territory: Territory, progress: Progress) -> tuple[float, Rule]:
    """When new work must have ended, and by which rule."""
    closes = (vehicle.shift or territory.hours).closes
    longest = progress.departed + vehicle.max_duration if progress.used else math.inf
    return (closes, Rule.SHIFT) if closes <= longest else (longest, Rule.DURATION)


def within_hours(vehicle: Vehicle, territory: Territory, progress: Progress) -> list[Customer | None]:
    """The customers, with the windows of new work cut short. None stands for one that has no window left."""
    if progress.own is None:
        return list(territory.customers)
    own, ends = set(progress.own), end_of_hours(vehicle, territory, progress)[0]
    return [c if c.id in own else _starting_by(c, ends - c.service) for c in territory.customers]


def _starting_by(customer: Customer, latest: float) -> Customer | None:
    windows = tuple(
        Window(opens, max(opens, min(closes, latest)))
        for opens, closes in customer.all_windows
        if opens <= latest + TOLERANCE
    )
    return replace(customer, windows=windows) if windows else None
