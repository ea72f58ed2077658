"""An order's pickup in problems, events, sheets and matrices."""

import warnings
from dataclasses import replace

import pytest

import dimasa
from dimasa import Change, Customer, Pickup, PickupChange, Place, Window, read_events, read_problem
from dimasa.formats.day.events import event_document, parse_event_text
from dimasa.formats.problem.files import validated
from dimasa.formats.problem.geography import Frame
from dimasa.formats.problem.local_time import in_timezone
from tests.conftest import ROOT
from tests.formats.reading import complaints, document, workbook

PICKUP = {"lat": 52.1, "lon": 11.1, "service": 15, "window": ["09:00", "10:00"], "details": {"phone": "01"}}
ORDER = {"id": "A", "lat": 52.2, "lon": 11.2, "revenue": 12, "service": 4, "window": ["09:30", "11:00"]}
PAIR = ORDER | {"pickup": PICKUP, "details": {"gate": "north"}}
PLAIN = {"id": "B", "lat": 52.3, "lon": 11.3, "revenue": 5}
FLEET = "id,speed\nAda,20\n"


def day(*customers, **more):
    return {
        "depot": {"lat": 52, "lon": 11},
        "customers": customers,
        "vehicles": [{"id": "Ada", "speed": 20}],
    } | more


@pytest.fixture
def sheet(save):
    """The complaints about a sheet, or else its orders."""

    def sheet(text, **extras):
        orders, fleet = save(text, "o.csv"), save(FLEET, "f.csv")
        try:
            return document(orders, vehicles=fleet, **extras)["customers"]
        except dimasa.InputError:
            return complaints(read_problem, orders, vehicles=fleet, **extras)

    return sheet


def test_a_pickup_is_read_and_written_back(save, tmp_path):
    problem = read_problem(save(day(PAIR, PLAIN)))
    assert problem.territory.customers[0].pickup == Pickup(Place(lat=52.1, lon=11.1), 15, Window(540, 600))
    assert problem.details == {"A": {"gate": "north", "pickup phone": "01"}}
    dimasa.write_problem(problem, tmp_path / "again.json")
    assert document(tmp_path / "again.json")["customers"] == [PAIR, PLAIN]


def test_a_pickups_details_keep_their_headings_and_none_is_lost(save):
    pair = ORDER | {"pickup": PICKUP | {"details": {"#": "4", "(gate)": "west"}}}
    assert document(save(day(pair)))["customers"] == [pair]
    (told,) = complaints(read_problem, save(day(PAIR | {"details": {"Pickup phone": "02"}})))
    assert told.endswith('have "pickup phone" too')


@pytest.mark.filterwarnings("error")
def test_the_couriers_sample_is_read_without_a_doubt():
    problem = read_problem(ROOT / "configs" / "courier.json")
    *_, order = read_events(ROOT / "configs" / "courier.events.jsonl", problem)
    assert sum(bool(customer.pickup) for customer in problem.territory.customers) == 12
    assert order.customer.pickup.window == Window(720, 810)


def test_a_pickups_windows_alone_make_a_night_of_clock_times(save):
    pickup = {"lat": 52.1, "lon": 11.1, "windows": [["23:00", "00:30"], ["03:30", "04:00"]]}
    problem = read_problem(save(day(PLAIN | {"pickup": pickup}, date="2026-03-28")))
    assert problem.territory.customers[0].pickup.windows == ((1380, 1470), (1650, 1680))
    first, second = in_timezone(problem, "Europe/Berlin").territory.customers[0].pickup.windows
    assert second.opens - first.closes == 120


@pytest.mark.parametrize(
    ("pickup", "fault"),
    [
        ({}, 'pickup (id "A"): needs x and y, or lat and lon'),
        (7, 'pickup (id "A"): must be an object'),
        ("Mill", 'pickup: "Mill" is not the depot, a customer or a place in a matrix'),
        ({"x": 1, "y": 1}, 'pickup (id "A"): has x/y, but earlier places have lat/lon'),
        (PICKUP | {"service": -1}, 'pickup.service (id "A"): must not be negative'),
        (PICKUP | {"window": [540, 600]}, 'pickup.window[0] (id "A"): must be a clock time'),
        (PICKUP | {"demand": 1}, 'pickup.demand (id "A"): unknown field'),
        (PICKUP | {"details": "Mill"}, "pickup.details: must be an object"),
    ],
)
def test_a_faulty_pickup_is_told_once(save, pickup, fault):
    (told,) = complaints(read_problem, save(day(ORDER | {"pickup": pickup})))
    assert f"customers[0].{fault}" in told


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({"window": ["11:01", "12:00"]}, "the delivery closes before the pickup opens for A"),
        ({"lat": 11.1, "lon": 52.1}, "swapped for the pickup of A"),
    ],
)
def test_an_unlikely_pickup_is_warned_of(save, change, doubt):
    with pytest.warns(dimasa.InputWarning, match=doubt):
        read_problem(save(day(ORDER | {"pickup": PICKUP | change})))


def test_a_pickup_built_in_code_is_validated_and_counts_as_a_stop(save):
    problem = read_problem(save(day(PLAIN)))

    def with_orders(count, pickup):
        orders = tuple(Customer(f"c{n}", Place(lat=1, lon=1), 1, pickup=pickup) for n in range(count))
        return replace(problem, territory=replace(problem.territory, customers=orders))

    with pytest.raises(dimasa.InputError, match=r"customers\[0\].pickup.window.*is reversed"):
        validated(with_orders(1, Pickup(Place(lat=1, lon=2), window=Window(5, 1))))
    with pytest.raises(dimasa.InputError, match="are 5,002 with their pickups; the limit is 5,000"):
        validated(with_orders(2501, Pickup(Place(lat=1, lon=2))))


def test_with_matrices_a_pickup_names_its_row(save):
    distances = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    named = read_problem(save(day(ORDER | {"pickup": {"index": 2}}, distances=distances)))
    assert named.territory.customers[0].places == (Place(index=2), Place(lat=52.2, lon=11.2, index=1))
    (told,) = complaints(read_problem, save(day(PAIR, distances=distances)))
    assert told.endswith('customers[0].pickup.index (id "A"): is required')


@pytest.mark.parametrize("points", [None, [(52, 11), (52.1, 11.1), (52.3, 11.3), (52.2, 11.2)]])
def test_in_a_table_of_osrm_pickups_follow_the_customers_or_go_by_their_points(save, points):
    table = {"code": "Ok", "distances": [[0 if a == b else 9000 for a in range(4)] for b in range(4)]}
    table |= {"sources": [{"location": [lon, lat], "distance": 0} for lat, lon in points]} if points else {}
    pair, _ = read_problem(save(day(PAIR, PLAIN)), distances=save(table, "osrm.json")).territory.customers
    assert [place.index for place in pair.places] == ([1, 3] if points else [3, 1])


@pytest.mark.parametrize(
    "header",
    [
        "pickup_lat,pickup_lon,pickup_service,pickup_window_start,pickup_window_end,pickup phone,"
        "lat,lon,service,window_start,window_end",
        "Pick-up Latitude,Pick-up Longitude,Pickup duration (min),Pickup from,Pickup until,Pick-up phone,"
        "Drop-off Lat,Drop-off Lng,Drop-off service time,Dropoff from,Dropoff to",
        "lat_pickup,lon_pickup,service_pickup,pickupTwStart,pickupTwEnd,pickup_phone,"
        "lat_delivery,lon_delivery,delivery_service,delivery_window_start,delivery_window_end",
        "from_lat,from_lng,origin_service,collection earliest,collection latest,pickup phone,"
        "to_lat,to_lng,destination_service,deliver_after,deliver_by",
    ],
)
def test_a_sheet_has_pairs_and_plain_customers_under_any_usual_headings(sheet, header):
    rows = "depot,,,,,,,,,52,11\nA,12,north,52.1,11.1,15,09:00,10:00,01,52.2,11.2,4,09:30,11:00\n"
    assert sheet(f"id,revenue,gate,{header}\n{rows}B,5,,-,-,0,,,,52.3,11.3\n") == [PAIR, PLAIN]


def test_a_workbook_gives_a_pickup_units_several_windows_and_the_senders_details(save):
    header = ["id", "x (km)", "y", "revenue", "pickup_x (m)", "pickup_y (m)", "pickup_service (h)"]
    header += ["pickup_window", "pickup_window_2", "Sender", "pickup city"]
    rows = [
        header,
        ["depot", 0, 0],
        ["A", 1, 1, 5, 2000, 500, 0.5, "8:00-9:00", "13:00-14:00", "Mill", "Ely"],
    ]
    content = workbook(Customers=rows, Vehicles=[["id", "speed"], ["Ada", 20]])
    with warnings.catch_warnings(record=True, action="always") as caught:
        (order,) = document(save(content, "day.xlsx"))["customers"]
    assert order["pickup"] == {"x": 2, "y": 0.5, "service": 30} | {
        "windows": [["08:00", "09:00"], ["13:00", "14:00"]],
        "details": {"Sender": "Mill", "city": "Ely"},
    }
    assert not [warning for warning in caught if "city" in str(warning.message)]


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ("3,", "column F (pickup_y): is required with pickup_x"),
        (",,5", "column G (Pickup earliest): the pickup needs pickup_x and pickup_y"),
        (",,,Mill 1", "column H (pickup address): addresses are not looked up"),
        ("3,3,soon", 'column G (Pickup earliest): must be a number, not the text "soon"'),
    ],
)
def test_half_a_pickup_is_an_error_that_names_its_cell(sheet, cells, fault):
    header = "id,x,y,revenue,pickup_x,pickup_y,Pickup earliest,pickup address\ndepot,0,0\nA,1,1,5,2,2,9\n"
    (told,) = sheet(f"{header}B,1,1,5,{cells}\n")
    assert told.startswith(f"o.csv: row 4, {fault}")


def test_a_sheet_names_a_pickup_by_its_label_in_a_matrix(sheet, save):
    labels = ["depot", "A", "B", "C", "Mill", "B pickup"]
    matrix = save("\n".join([",".join(["", *labels]), *(label + ",1" * 6 for label in labels)]), "m.csv")
    header = "id,revenue,pickup_place,pickup_service\n"
    orders = sheet(f"{header}A,5,mill,\nB,5,,3\nC,5,Depot,\n", distances=matrix)
    assert [order["pickup"]["index"] for order in orders] == [4, 5, 0]
    assert sheet(f"{header}A,5,,2\nB,5,Mll,\n", distances=matrix) == [
        'm.csv: lacks the row or the column of "A pickup"',
        'o.csv: row 3, column C (pickup_place): "Mll" is not the depot, a customer or a place in a matrix',
    ]


def test_a_rule_of_the_whole_order_under_a_pickups_heading_is_warned_of_and_a_shops_name_is_not(sheet):
    header = "id,lat,lon,revenue,pickup_lat,pickup_lon,pickup,pickup_needs"
    with pytest.warns(dimasa.InputWarning) as told:
        sheet(f"{header}\ndepot,52,11\nA,52.1,11,5,52,11.1,Mill,crane\n")
    (warning,) = (str(each.message) for each in told if "plays no part" in str(each.message))
    assert '(pickup_needs): plays no part in the plan, because only a whole order has "needs"' in warning


def test_a_sheet_without_pairs_keeps_its_notes(sheet):
    with pytest.warns(dimasa.InputWarning, match="plays no part"):
        (order,) = sheet(
            "id,x,y,revenue,pickup place,pickup by,dropoff_service\ndepot,0,0\nA,1,1,5,Mill,9,4\n"
        )
    assert order["details"] == {"pickup place": "Mill", "pickup by": "9", "dropoff_service": "4"}


def test_events_bring_and_change_pickups_in_json_and_in_a_sheet(save):
    problem = read_problem(save(day(PAIR, PLAIN)))
    lines = [
        {"type": "new_customer", "customer": PLAIN | {"id": "C", "pickup": PICKUP}},
        {"type": "change", "customer": {"id": "A", "pickup": {"window": ["09:15", "09:45"]}}},
        {"type": "change", "customer": {"id": "A", "details": {"pickup phone": "02"}}},
        {
            "type": "change",
            "customer": {"id": "B", "pickup": {"lat": 52, "lon": 11, "details": {"place": "depot"}}},
        },
    ]
    rows = (
        "type,customer,lat,lon,revenue,pickup_lat,pickup_lon,pickup_service,pickup_window,"
        "pickup phone,pickup place\n"
        "new_customer,C,52.3,11.3,5,52.1,11.1,15,09:00-10:00,01\nchange,a,,,,,,,09:15-09:45\n"
        "change,A,,,,,,,,02\nchange,B,,,,,,,,,depot\n"
    )
    events = read_events(save(lines, "events.json"), problem)
    assert events == read_events(save(rows, "events.csv"), problem)
    assert events[1] == Change("A", pickup=PickupChange(window=Window(555, 585)))
    assert [event_document(event, Frame.of_problem(problem).times) for event in events] == lines


@pytest.mark.parametrize(
    ("pickup", "fault"),
    [
        ("null", "pickup: cannot be removed"),
        ('{"x": 1}', "has x/y"),
        ('{"lat": 99}', r"customer\.pickup\.lat"),
    ],
)
def test_a_faulty_change_of_a_pickup_is_refused(save, pickup, fault):
    frame = Frame.of_problem(read_problem(save(day(PAIR))))
    with pytest.raises(dimasa.InputError, match=fault):
        parse_event_text(f'{{"type": "change", "customer": {{"id": "A", "pickup": {pickup}}}}}', frame)
