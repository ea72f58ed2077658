import pytest

from dimasa import Break, Metric, Place, UnloadingPlace, Window, read_problem
from tests.formats.reading import complaints, document

WASTE = """\
280.0 \t// vehicle capacity (yards)
400.0 \t// yards in a day
500 \t// stops in a day
3600 \t// lunch, in seconds
40 \t// miles an hour
Stop_ID\tX(feet)\tY(feet)\tEarly\tLate\tService\tLoad\tType
0      0     0 0400 1500    0 9999.00 0
1   5280     0 0000 2400 1500 9999.00 2
7  10560  2640 0630 0915   90    1.25 1
"""
CORDEAU = """\
6 2 1 2
500 200
0 150
  1  -29.5  64 2 12 1 2 1 2 399 525
  2    4.0  13 0  0 0 0   0 1000
  3   21.0  17 0  0 0 0  50  900
"""


def test_a_waste_round_is_in_miles_and_minutes(save):
    problem = read_problem(save(WASTE, "round.txt"))
    (stop,), truck = problem.territory.customers, problem.vehicles[0]
    assert (stop.place, stop.window, stop.service, stop.demand) == (Place(2, 0.5), (390, 555), 1.5, 1.25)
    assert (truck.capacity, truck.max_daily_load, truck.max_stops) == (280, 400, 500)
    assert truck.unload == (UnloadingPlace(Place(1, 0), 25, Window(0, 1440)),)
    assert (truck.break_, truck.speed) == (Break(60, Window(660, 720)), pytest.approx(40 / 60))
    assert (problem.territory.metric, problem.open_fleet) == (Metric.MANHATTAN, True)


def test_each_depot_has_its_own_vehicles(save):
    problem = read_problem(save(CORDEAU, "pr.txt"))
    (customer,) = problem.territory.customers
    assert (customer.place, customer.window, customer.service) == (Place(-29.5, 64), (399, 525), 2)
    assert [(v.start, v.end, v.shift, v.capacity, v.max_duration) for v in problem.vehicles[1:3]] == [
        (Place(4, 13), Place(4, 13), (0, 1000), 200, 500),
        (Place(21, 17), Place(21, 17), (50, 900), 150, float("inf")),
    ]


@pytest.mark.parametrize("text", [WASTE, CORDEAU], ids=["waste", "cordeau"])
def test_the_encoding_and_the_line_ends_do_not_matter(save, text):
    clean = document(save(text, "day.txt"))
    for encoding in ("utf-8-sig", "utf-16"):
        assert document(save(text.replace("\n", "\r\n").encode(encoding), "day.txt")) == clean


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WASTE.replace("0630", "0675"), "line 9: 675 is not a time as HHMM"),
        (WASTE.replace("1.25", "much"), 'line 9: "much" is not a number'),
        (WASTE.replace("9999.00 2", "9999.00 1"), "and a landfill"),
        (CORDEAU.replace("6 2 1 2", "4 2 1 2"), "line 1: type 4 is not supported"),
        (CORDEAU.replace("6 2 1 2", "6 2 3 2"), "promises 7 more, but 5 follow"),
        (CORDEAU.replace(" 399 525", " 399"), "line 4: must have 2 choices of days"),
    ],
)
def test_a_fault_names_its_line(save, text, cause):
    assert cause in complaints(read_problem, save(text, "day.txt"))[0]


@pytest.mark.parametrize(
    ("folder", "pattern", "count"), [("waste", "*_stop.txt", 6), ("cordeau", "pr*.txt", 20)]
)
def test_every_published_file_is_read(shared, folder, pattern, count):
    problems = [read_problem(path) for path in (shared / "data" / folder).glob(pattern)]
    assert len(problems) == count
    assert all(len(problem.territory.customers) >= 48 for problem in problems)


def test_a_table_gives_unloading_places_by_coordinates_and_by_name(save):
    orders = save("id,x,y,revenue,demand\ndepot,0,0,,\nbin,3,4,10,2\n", "orders.csv")
    headings = "id,capacity,unload,unload_x,unload_y,unload_service,unload_window,max_stops,max_daily_load"
    fleet = save(f"{headings}\ntruck,5,depot,7,1,15,10-90,3,12\n", "fleet.csv")
    (truck,) = read_problem(orders, vehicles=fleet).vehicles
    assert truck.unload == tuple(UnloadingPlace(at, 15, Window(10, 90)) for at in (Place(7, 1), Place(0, 0)))
    assert (truck.max_stops, truck.max_daily_load) == (3, 12)
