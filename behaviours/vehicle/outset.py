"""Where a vehicle's private figures meet the public ones of a call."""

from dataclasses import replace

from dimasa.formats.roads.own_places import OwnRoads
from dimasa.routing.day.stops import Origin
from dimasa.routing.model import Territory, Vehicle
from dimasa.routing.tariff import Costing
from dimasa.routing.vehicle.outset import Outset
from dimasa.routing.vehicle.timetable import barred_at, cargo_after, progress_at


def outset_of(
    vehicle: Vehicle,
    territory: Territory,
    origin: Origin | None,
    costing: Costing | None,
    own_roads: OwnRoads | None,
) -> Outset:
    if origin and origin.shift:
        vehicle = replace(vehicle, shift=origin.shift)
    if costing:
        on_board = cargo_after(origin.behind).orders if origin else ()
        vehicle, territory = costing.applied_to(vehicle), costing.net_territory(territory, on_board)
        origin = origin and costing.net_origin(origin)
    elif own_roads:
        behind = (half.place for stop in (origin or Origin()).behind if (half := stop.half))
        territory = own_roads.added_to(territory, vehicle.own_places, behind)
    if origin is None:
        return Outset(vehicle, territory)
    progress = progress_at(origin, vehicle, territory)
    return Outset(vehicle, territory, progress, barred_at(origin, vehicle, territory))
