"""The roads of a standing fleet's day, to whose orders come leftovers and the vehicles' public places."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from dimasa.formats.errors import InputError
from dimasa.formats.roads.measuring import on_roads
from dimasa.formats.roads.new_places import new_row
from dimasa.routing.added_rows import with_rows
from dimasa.routing.day.events import EventRefused
from dimasa.routing.model import Customer, Place, Problem
from dimasa.routing.steps import StepKind
from dimasa.routing.wording import stop_name


def with_all_roads(problem: Problem, fleet: Problem, source: str, tell: Callable[[str], None]) -> Problem:
    """Every place has its row, if the orders came with matrices or the `fleet` has an OSRM.

    Raises `InputError`. `tell` hears of doubts.
    """
    osrm, territory = fleet.maps.osrm, problem.territory
    vehicles = tuple(vehicle.with_places(lambda place: place.point) for vehicle in problem.vehicles)
    problem = replace(problem, vehicles=vehicles)
    if not territory.rows:
        wanted = [name for name in ("distances", "durations") if getattr(fleet.territory, name) is not None]
        return on_roads(problem, osrm, wanted or ("distances",), source, tell) if osrm else problem

    def on_a_row(name: str, place: Place) -> Place:
        nonlocal territory
        if known := next((added for added in territory.added if added.point == place), None):
            return known
        if Place() in (place, territory.depot.point):
            raise InputError(source, f"the matrices lack {name}, and without coordinates it cannot be added")
        try:
            row, doubt = new_row(territory, Customer(name, place, 0.0), osrm)
        except EventRefused as off_the_map:
            raise InputError(source, f"{name}: {off_the_map}") from None
        if doubt:
            tell(doubt.removesuffix("."))
        territory = with_rows(territory, [row])
        return row.place

    def on_rows(customer: Customer) -> Customer:
        if (pickup := customer.pickup) and pickup.place.index is None:
            place = on_a_row(stop_name(customer.id, StepKind.PICKUP), pickup.place)
            customer = replace(customer, pickup=replace(pickup, place=place))
        has_row = customer.place.index is not None
        return customer if has_row else replace(customer, place=on_a_row(customer.id, customer.place))

    customers = tuple(map(on_rows, territory.customers))
    vehicles = tuple(v.with_places(partial(on_a_row, f"a place of {v.id}")) for v in vehicles)
    return replace(problem, territory=replace(territory, customers=customers, added=()), vehicles=vehicles)
