"""Headings, units and omissions that are not ours."""

import logging
import math
import warnings

import pytest

import dimasa
from dimasa import InputWarning, Window, read_events, read_problem
from tests.app.commands import run
from tests.formats.reading import complaints, workbook

FLEET = "id\nVan\n"


@pytest.fixture
def read(save):
    """`headings` and `cells` are added to one order. It returns the problem and its warnings."""

    def read(headings="", cells="", fleet=FLEET, *, axes="x,y", depot="0,0", **extras):
        orders = f"id,{axes},revenue,{headings}\ndepot,{depot}\nFarm,48.1,11,80,{cells}\n"
        with warnings.catch_warnings(record=True, action="always") as caught:
            problem = read_problem(save(orders, "orders.csv"), vehicles=save(fleet, "fleet.csv"), **extras)
        return problem, " ".join(str(warning.message) for warning in caught)

    return read


def farm(problem):
    return problem.territory.customers[0]


def test_other_tools_headings_are_rules_and_one_line_says_how_each_was_taken(read, caplog):
    fleet = (
        "Truck,Avg Speed,Max Weight,start_time,end_time,Skills,max_tasks\nVan,30,900,13:00,17:00,crane,4\n"
    )
    with caplog.at_level(logging.INFO, "dimasa.input"):
        problem, said = read(
            "weight,duration,tw_start,tw_end,skills,gate", "800,60,08:00,08:30,Crane,north", fleet
        )

    order, (van,) = farm(problem), problem.vehicles
    assert (order.demand, order.service, order.window, order.needs) == (800, 60, (480, 510), {"crane"})
    assert (van.id, van.capacity, van.shift, van.tools, van.max_stops) == (
        "Van",
        900,
        (780, 1020),
        {"crane"},
        4,
    )
    assert caplog.messages[0].endswith(
        "orders.csv: columns read: id, x, y, revenue, weight as demand_weight, duration as service, "
        "tw_start as window_start, tw_end as window_end, skills as needs; playing no part: gate"
    )
    assert problem.details == {"Farm": {"gate": "north"}} and not said


@pytest.mark.parametrize(
    ("columns", "cells", "note"),
    [
        ("weight,duration", "heavy,20", "weight"),
        ("duration,tw_start", "20,08:00", "tw_start"),
        ("demand,weight,duration", "2,800,20", "weight"),
        ("Service days,duration", "Mondays,20", "Service days"),
        ("start,earliest,duration", "soon,later,20", "earliest"),
    ],
)
def test_a_heading_that_was_a_note_stays_one_where_it_cannot_be_a_rule(read, columns, cells, note):
    problem, said = read(columns, cells)
    assert note in problem.details["Farm"] and f"({note}): plays no part in the plan" in said


@pytest.mark.parametrize(("columns", "cells"), [("weight", "heavy"), ("tw_start", "08:00")])
def test_only_the_field_at_fault_gives_way(read, columns, cells):
    assert farm(read(f"duration,{columns}", f"20,{cells}")[0]).service == 20


def test_one_unreadable_cell_does_not_drop_the_rule_of_its_column(save):
    rows = "id,x,y,revenue,weight,duration\ndepot,0,0\nFarm,1,1,5,900,long\nInn,2,2,5,ask,short\n"
    with pytest.warns(InputWarning) as caught:
        problem = read_problem(save(rows, "orders.csv"), vehicles=save(FLEET, "f.csv"))

    assert [customer.demand for customer in problem.territory.customers] == [900, 0]
    assert problem.details["Inn"] == {"weight": "ask", "duration": "short"}
    cell, column = (str(warning.message) for warning in caught)
    assert "row 4, column E (weight)" in cell and "this cell plays no part" in cell and "(duration)" in column


@pytest.mark.parametrize("heading", ["revenu", "Revenues"])
def test_a_misspelt_revenue_is_an_error_and_not_a_sheet_without_one(save, heading):
    orders = save(f"id,x,y,{heading}\ndepot,0,0\nInn,1,1,5\n", "orders.csv")
    assert f'is "{heading}" meant?' in complaints(read_problem, orders, vehicles=save(FLEET, "f.csv"))[0]


@pytest.mark.parametrize(
    ("columns", "cells", "field", "value"),
    [
        ("READY TIME,DUE DATE", "08:00,09:30", "window", (480, 570)),
        ("TimeWindowStart1,TimeWindowEnd1", "08:00,09:30", "window", (480, 570)),
        (
            "tw1_start,tw1_end,tw2_start,tw2_end",
            "08:00,09:00,12:00,13:00",
            "windows",
            ((480, 540), (720, 780)),
        ),
        ("serviceTimeSeconds", "600", "service", 10),
        ("Service in hours", "2", "service", 120),
    ],
)
def test_headings_as_other_tools_spell_them(read, columns, cells, field, value):
    problem, said = read(columns, cells, "Driver Name,speed,shift\nAda,40,07:00-15:00\n")
    assert (getattr(farm(problem), field), said) == (value, "")


def test_a_sheet_with_addresses_alone_is_told_what_it_lacks_once(save):
    orders = save("id,address\ndepot,Yard\nInn,1 High Street\n", "orders.csv")
    (line,) = complaints(read_problem, orders, vehicles=save(FLEET, "f.csv"))
    assert "no lat and lon" in line and "addresses are not looked up" in line


def test_a_column_that_has_become_a_field_may_still_be_a_note(read):
    problem, said = read(fleet="id,owner\nVan,#N/A\n")
    assert problem.vehicles[0].owner is None and "(owner): plays no part in the plan" in said


def test_a_sheet_that_no_release_could_read_gets_its_error(save):
    orders = save("order_id,x,y,price\ndepot,0,0,\nFarm,1,1,ask\n", "orders.csv")
    assert "(price): must be a number" in complaints(read_problem, orders, vehicles=save(FLEET, "f.csv"))[0]


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("priority", "1"),
        ("pickup address", "Mill"),
        ("pickup window", "mornings"),
        ("be there", "9:00"),
        ("due_date", "2026-05-04"),
        ("Gewicht (kg)", "800"),
    ],
)
def test_a_heading_that_could_mean_several_rules_is_warned_of(read, columns, cells):
    assert f"({columns}): plays no part in the plan; if it is a rule" in read(columns, cells)[1]


def test_the_user_maps_and_ignores_columns(read, save):
    fleet = "id,Nutzlast (t),speed\nVan,1.2,fast\n"
    columns = {"gewicht": "demand (kg)", "Nutzlast": "capacity", "skills": "ignore", "speed": "ignore"}
    problem, said = read("Gewicht,skills", "800,crane", fleet, columns=columns)

    assert (farm(problem).demand, farm(problem).needs, problem.vehicles[0].capacity, said) == (
        800,
        set(),
        1200,
        "",
    )
    for wrong, cause in (({"Masse": "demand"}, 'column "Masse"'), ({"Gewicht": "heft"}, 'field "heft"')):
        with pytest.raises(dimasa.InputError, match=cause):
            read("Gewicht", "800", columns=wrong)


def test_the_command_takes_choices_for_the_events_too_and_prints_the_line(save):
    orders = save("Kunde,x,y,revenue\nHof,0,0,\nFarm,3,4,80\n", "orders.csv")
    events = save("time,type,Wer\n1,cancel,Farm\n", "events.csv")
    flags = ("--column", "Kunde=id", "--column", "Wer=customer", "--depot", "Hof", "--events", events)
    done = run(
        "check",
        orders,
        save({"routes": [{"vehicle": "Van", "customers": []}], "unserved": [{"customer": "Farm"}]}),
        "--vehicles",
        save(FLEET, "f.csv"),
        *flags,
    )

    assert done.returncode == 0 and "columns read: Kunde as id, x, y, revenue\n" in done.stderr
    assert "columns read: time, type, Wer as customer\n" in done.stderr


def test_an_id_is_taken_from_the_column_that_tells_the_rows_apart(save):
    orders = save("name,order_id,x,y,revenue\ndepot,depot,0,0,\nInn,1,1,1,5\nInn,2,1,1,5\n", "orders.csv")
    problem = read_problem(orders, vehicles=save(FLEET, "f.csv"))
    assert [customer.id for customer in problem.territory.customers] == ["1", "2"]


@pytest.mark.parametrize(
    "heading", ["pickup_x", "Pick-up Latitude", "pickup tw_start", "lat_pickup", "origin_lon", "pickup_qty"]
)
def test_a_part_of_a_pickup_is_refused_by_name_unless_it_is_ignored(read, heading):
    with pytest.raises(dimasa.InputError, match=f"\\({heading}\\): .*pickup|pickup_.* is required with"):
        read(heading, "10")
    assert read(heading, "10", columns={heading: "ignore"})[0].details == {"Farm": {heading: "10"}}


def test_a_merged_cell_counts_for_all_its_rows_but_a_merged_header_does_not(save):
    def merge(book):
        for cells in ("E4:E5", "A1:A2"):
            book["Customers"].merge_cells(cells)

    rows = [["id", "x", "y", "revenue", "needs"], [None, "km", "km", "€"], ["depot", 0, 0]]
    rows += [["Farm", 1, 1, 5, "crane"], ["Inn", 2, 2, 5], ["Mill", 3, 3, 5]]
    problem = read_problem(save(workbook(merge, Customers=rows, Vehicles=[["id"], ["Van"]]), "day.xlsx"))
    assert [customer.needs for customer in problem.territory.customers] == [{"crane"}, {"crane"}, set()]


def test_sheets_without_our_names_or_a_revenue_are_found(save):
    orders = [["name", "lat", "lon", "skills"], ["depot", 50, 10], ["Inn", 50.1, 10, "crane"]]
    path = save(workbook(Monday=orders, Ours=[["vehicle", "skills"], ["Van", "crane"]]), "day.xlsx")
    with pytest.warns(InputWarning, match='no column "revenue".*the cost of driving'):
        problem = read_problem(path)
    assert (farm(problem).revenue, problem.vehicles[0].tools) == (0, {"crane"})


@pytest.mark.parametrize(
    ("columns", "cells", "fleet", "demand", "capacity"),
    [
        ("demand (tons)", "8", "capacity (t)\nVan,12", 8, 12),
        ("demand_t", "8", "capacity_kg\nVan,1200", 8, 1.2),
        ("Demand (kg)", "1.5 t", "Capacity [lbs]\nVan,1000", 1500, 453.59237),
        ("demand_kg,demand_m3", "5,2", "capacity (l),capacity (tonnes)\nVan,3000,1", (5, 2), (1000, 3)),
        ("weight,volume", "5,2", "max_weight,max_volume\nVan,9,3", (2, 5), (3, 9)),
        ("weight,volume", "5,2", "capacity_kg\nVan,9", (2, 5), (math.inf, 9)),
        ("weight", "5", "max_weight,max_volume\nVan,9,3", (0, 5), (3, 9)),
    ],
)
def test_loads_are_converted_and_matched_by_what_they_measure(read, columns, cells, fleet, demand, capacity):
    problem, said = read(columns, cells, f"id,{fleet}\n")
    assert (farm(problem).demand, problem.vehicles[0].capacity, said) == (demand, capacity, "")


@pytest.mark.parametrize(
    ("columns", "cells", "fleet", "headings"),
    [
        ("demand_kg", "8", "capacity_m3\nVan,2", ("demand_kg", "capacity_m3")),
        ("demand_volume", "8", "capacity_weight\nVan,2", ("demand_volume", "capacity_weight")),
        ("demand_pallets", "8", "capacity_weight\nVan,2", ("demand_pallets", "capacity_weight")),
        ("", "", "max_distance (mi),cost_per_km\nVan,2,1", ("max_distance (mi)", "cost_per_km")),
        ("service (min)", "5", "max_duration (h)\nVan,2", ("service (min)", "max_duration (h)")),
    ],
)
def test_units_that_cannot_be_converted_are_refused_with_both_headings(read, columns, cells, fleet, headings):
    with pytest.raises(dimasa.InputError) as raised:
        read(columns, cells, f"id,{fleet}\n")
    assert all(heading in str(raised.value) for heading in headings)


def test_miles_become_the_kilometres_of_the_globe(read):
    fleet = "id,max_distance (mi),speed_mph,cost_per_mile,shift\nVan,80,30,1.609344,07:00-15:00\n"
    (van,) = read(fleet=fleet, axes="lat,lon", depot="48,11")[0].vehicles
    assert (van.max_distance, van.speed * 60, van.cost_per_distance) == pytest.approx(
        (128.74752, 48.28032, 1)
    )

    _, said = read(fleet="id,range_mi,cost_per_distance\nVan,80,2\n", axes="lat,lon", depot="48,11")
    assert '"cost_per_distance" names no unit, so it is read in km, unlike "range_mi"' in said


@pytest.mark.parametrize(
    ("heading", "cell"), [("cost per distance (€/100 km)", "45"), ("cost_per_km (ct)", "45")]
)
def test_a_rate_counts_what_it_is_per(read, heading, cell):
    problem, _ = read(fleet=f"id,{heading}\nVan,{cell}\n", axes="lat,lon", depot="48,11")
    assert problem.vehicles[0].cost_per_distance == 0.45


@pytest.mark.parametrize(
    ("columns", "fleet", "doubt"),
    [
        ("demand (cwt)", "capacity_kg", 'the unit of "demand (cwt)" is not known, so it is read in kg'),
        ("service (shifts)", "capacity", '"shifts" is no known unit of time'),
        ("demand", "range (leagues)", 'the unit of "range (leagues)" is not known, so it is read in km'),
    ],
)
def test_an_unknown_unit_is_named(read, columns, fleet, doubt):
    fleet = f"id,speed,shift,{fleet}\nVan,40,07:00-15:00,9\n"
    assert doubt in read(columns, "3", fleet, axes="lat,lon", depot="48,11")[1]


def test_a_speed_may_be_spelt_out_and_money_may_be_in_cents(read):
    fleet = "id,speed (miles per hour),fixed_cost (ct),shift\nVan,30,250,07:00-15:00\n"
    (van,) = read(fleet=fleet, axes="lat,lon", depot="48,11")[0].vehicles
    assert (van.speed * 60, van.fixed_cost) == pytest.approx((48.28032, 2.5))


def test_windows_in_hours_set_the_unit_of_time(read):
    columns, fleet = (
        "service (min),window_start (h),window_end (h)",
        "id,speed (km/h),cost_per_hour\nVan,40,18\n",
    )
    problem, _ = read(columns, "30,9,12", fleet)
    assert (farm(problem).service, farm(problem).window) == (0.5, (9, 12))
    assert (problem.vehicles[0].speed, problem.vehicles[0].cost_per_time) == (40, 18)

    problem, _ = read(columns, "30,9,12.5", "id,speed,shift\nVan,40,07:00-15:00\n")
    assert (farm(problem).service, farm(problem).window) == (30, (540, 750))


def test_events_are_read_in_the_problems_units_and_words(read, save):
    problem, _ = read("demand_kg,demand_m3", "5,2")
    rows = (
        "type,customer,x,y,price,volume (l),weight "
        "(t),duration,skills\nnew_customer,Inn,1,1,9,500,2,15,crane\n"
    )
    (event,) = read_events(save(rows, "events.csv"), problem)
    new = event.customer
    assert (new.revenue, new.demand, new.service, new.needs) == (9, (2000, 0.5), 15, {"crane"})

    with pytest.warns(InputWarning, match="gives load in t, and the problem names no unit"):
        read_events(save("type,customer,demand_t\nchange,Farm,2\n", "events.csv"), read()[0])


@pytest.mark.parametrize(
    ("cells", "duration", "window"),
    [
        ("12:00,13:00,60", 60, (720, 720)),
        ("12:00,13:30,30", 30, (720, 780)),
        ("12:00,12:45,", 45, (720, 720)),
        (",,12:00-12:45", 45, (720, 720)),
    ],
)
def test_break_end_is_when_the_break_is_over(read, cells, duration, window):
    problem, _ = read(fleet=f"id,speed,shift,break_start,break_end,break\nVan,60,07:00-15:00,{cells}\n")
    assert problem.vehicles[0].break_ == dimasa.Break(duration, Window(*window))


def test_the_depots_service_is_paid_loading_for_those_who_start_there(save):
    orders = save("id,x,y,revenue,service,window\ndepot,0,0,,45,07:00-17:00\nFarm,1,0,9,,\n", "orders.csv")
    fleet = save(
        "id,speed,cost_per_hour,max_duration,start_x,start_y\nA,60,20,480,,\nB,60,20,,5,5\n", "f.csv"
    )
    here, away = read_problem(orders, vehicles=fleet).vehicles
    assert (here.shift, here.max_duration, here.fixed_cost) == ((465, 1020), 435, 15)
    assert (away.shift, away.max_duration, away.fixed_cost) == (None, math.inf, 0)


def test_a_missing_depot_comes_from_an_option_or_from_the_starts(save):
    orders, fleet = save("id,lat,lon,revenue\nInn,50.1,10,5\n", "orders.csv"), save(FLEET, "fleet.csv")
    assert read_problem(orders, vehicles=fleet, depot="50.2, 10.3").territory.depot == dimasa.Place(
        lat=50.2, lon=10.3
    )
    (line,) = complaints(read_problem, orders, vehicles=fleet)
    assert "--depot LAT,LON" in line and "start_lat" in line
    assert "the id of a row" in complaints(read_problem, orders, vehicles=fleet, depot="Yard")[0]

    problem = read_problem(
        orders, vehicles=save("id,start_lat,start_lon,end\nA,50,10,\nB,51,10,\nC,51,10,Anywhere\n", "f.csv")
    )
    assert problem.territory.depot == dimasa.Place(lat=50, lon=10)
    assert [vehicle.end for vehicle in problem.vehicles] == [
        None,
        dimasa.Place(lat=51, lon=10),
        dimasa.ANYWHERE,
    ]


@pytest.mark.parametrize("extras", [{}, {"depot": "0"}])
def test_a_row_that_is_called_the_depot_is_it_and_keeps_its_id_for_the_fleet(save, extras):
    orders = save("orderCode,Type,point.lat,point.lon,price\n0,Depot,50,10\n1,stop,50.1,10,5\n", "orders.csv")
    problem = read_problem(orders, vehicles=save("id,start\nVan,0\n", "f.csv"), **extras)
    assert farm(problem).id == "1"
    assert problem.territory.depot == problem.vehicles[0].start == dimasa.Place(lat=50, lon=10)


def test_a_fleets_depots_are_start_and_end_and_a_matrix_may_hold_the_depot(read, save):
    (van,) = read(fleet="id,depot_x,depot_y\nVan,3,4\n")[0].vehicles
    assert van.start == van.end == dimasa.Place(3, 4)

    orders, roads = save("id,revenue\nInn,9\n", "o.csv"), save(",Inn,depot\nInn,0,3\ndepot,4,0\n", "m.csv")
    assert read_problem(orders, vehicles=save(FLEET, "f.csv"), distances=roads).territory.depot.index == 1


def test_a_depot_option_that_cannot_hold_is_refused(save):
    orders = save("id,x,y,revenue\ndepot,0,0\nInn,1,1,5\n", "orders.csv")
    (line,) = complaints(read_problem, orders, vehicles=save(FLEET, "f.csv"), depot="Yard")
    assert 'names "Yard", but the table has a row "depot"' in line


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_our_own_table_reads_back_with_ids_that_look_like_errors(save, tmp_path, name):
    customers = [{"id": "#N/A", "x": 1, "y": 0, "revenue": 5}]
    problem = read_problem(
        save(
            {
                "depot": {"x": 0, "y": 0},
                "customers": customers,
                "vehicles": [{"id": "#REF!", "end": "anywhere"}],
            }
        )
    )
    plan = dimasa.Plan(dimasa.Status.FEASIBLE, (dimasa.Route("#REF!", ("#N/A",), 4.0),), (), 4.0, None, 0)
    dimasa.write_plan(plan, tmp_path / name, problem)
    verdict = dimasa.check(problem, dimasa.read_plan(tmp_path / name, problem))
    assert (verdict.violations, verdict.total_profit) == ((), 4)
