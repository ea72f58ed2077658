"""A day's orders, read for a standing fleet."""

import json

import pytest

from dimasa.formats.errors import InputError, InputWarning
from dimasa.formats.problem.orders import read_orders
from dimasa.formats.problem.parser import parse_problem
from dimasa.formats.problem.standing_fleet import misfit
from dimasa.routing.model import ClockTimes, Metric, Place, Window

ORDER = {"id": "a", "x": 3, "y": 4, "revenue": 50}


def fleet_of(**fields):
    document = {"depot": {"x": 1, "y": 2}, "customers": [], "vehicles": [{"id": "ana"}], **fields}
    return parse_problem(document, "fleet", roster=True)


BY_THE_CLOCK = fleet_of(depot={"x": 1, "y": 2, "window": ["07:00", "18:00"]}, timezone="Europe/Berlin")


def read(content, fleet, **extras):
    name, text = ("orders.csv", content) if isinstance(content, str) else ("orders.json", json.dumps(content))
    return read_orders(name, text.encode(), fleet, extras)


def test_a_sheet_needs_no_depot_no_vehicles_and_no_times():
    orders = read("id,x,y,revenue,phone\na,3,4,50,112", BY_THE_CLOCK)
    assert (orders.territory.depot, orders.territory.hours) == (Place(1, 2), Window(420, 1080))
    assert orders.territory.clock == ClockTimes(timezone="Europe/Berlin") and orders.details == {
        "a": {"phone": "112"}
    }


def test_a_pickup_may_be_at_the_fleets_depot():
    orders = read("id,x,y,revenue,pickup_place,pickup_window\na,3,4,50,depot,08:00-09:00", BY_THE_CLOCK)
    pickup = orders.territory.customers[0].pickup
    assert (pickup.place, pickup.window) == (Place(1, 2), Window(480, 540))


def test_a_sheets_own_date_and_hours_count():
    rows = (
        "id,x,y,revenue,window_start,window_end\ndepot,1,2,,08:00,12:00\na,3,4,50,2026-05-09 "
        "09:00,2026-05-09 10:00"
    )
    territory = read(rows, BY_THE_CLOCK).territory
    assert (territory.clock.date, territory.hours, territory.customers[0].window) == (
        "2026-05-09",
        (480, 720),
        (540, 600),
    )


def test_the_files_own_fleet_is_ignored_even_if_it_is_faulty_and_another_depot_is_told_of():
    document = {
        "depot": {"x": 9, "y": 9},
        "customers": [ORDER],
        "vehicles": [{"speed": -1}],
        "tariff": {"fixed_cost": 3},
    }
    with pytest.warns(InputWarning, match="not where the fleet's is"):
        orders = read(document, fleet_of(metric="manhattan"))
    assert [vehicle.id for vehicle in orders.vehicles] == ["ana"] and orders.tariff is None
    assert (orders.territory.depot, orders.territory.metric) == (Place(1, 2), Metric.MANHATTAN)


@pytest.mark.parametrize(
    ("content", "extras", "words"),
    [
        ("id,x,y,revenue\na,3,4,much", {}, "row 2, column D"),
        ("id,lat,lon,revenue\na,50,10,5", {}, "x/y"),
        ("id,x,y,revenue,window_start,window_end\na,3,4,5,07:00,08:00", {}, "the fleet's times are numbers"),
        ({"customers": [ORDER | {"vehicle": "cy"}]}, {}, "cy"),
        ({"customers": [ORDER], "depot": 3}, {}, "depot"),
        ([ORDER], {}, "object"),
        ({"customers": [ORDER]}, {"depot": "0,0"}, "--depot"),
        ({"customers": [ORDER]}, {"tariff": "tariff.json"}, "--tariff"),
    ],
)
def test_faulty_orders_are_refused(content, extras, words):
    with pytest.raises(InputError, match=words):
        read(content, fleet_of(), **extras)


def test_durations_are_refused_only_where_they_would_change_what_a_speed_means():
    timed = {"customers": [ORDER], "durations": [[0, 5], [5, 0]]}
    with_durations = fleet_of(day_begins="00:00", durations=[[0]])
    assert "per hour" in misfit(read(timed, BY_THE_CLOCK).territory, BY_THE_CLOCK)
    assert "--durations" in misfit(read({"customers": [ORDER]}, with_durations).territory, with_durations)
    for fleet in (fleet_of(), with_durations):
        assert misfit(read(timed, fleet).territory, fleet) is None
