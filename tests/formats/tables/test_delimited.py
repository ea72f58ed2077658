import re

import pytest

from dimasa import InputWarning, Place, read_problem
from dimasa.formats import limits
from tests.formats.reading import CUSTOMERS, DOCUMENT, VEHICLES, complaints, document

pytestmark = pytest.mark.filterwarnings("error")

HEADER, *ROWS = CUSTOMERS.splitlines(keepends=True)
EUROPEAN = CUSTOMERS.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "clean": CUSTOMERS,
    "semicolons and decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1250,5", "1.250,50 €"),
    "thousands spaces": EUROPEAN.replace("1250,5", "1\xa0250,5"),
    "thousands commas": CUSTOMERS.replace("1250.5", '"$1,250.50"'),
    "coordinates pasted with points": re.sub(r"\b(52|11),", r"\1.", EUROPEAN),
    "tabs in UTF-16": CUSTOMERS.replace(",", "\t").encode("utf-16"),
    "byte-order mark and CRLF": CUSTOMERS.replace("\n", "\r\n").encode("utf-8-sig"),
    "in the fence of a code block": f"```csv\n{CUSTOMERS}```\n",
    "old Mac line ends": CUSTOMERS.replace("\n", "\r"),
    "declared separator": "sep=|\n" + CUSTOMERS.replace(",", "|"),
    "title and empty rows": "Orders, week 20\n\n" + HEADER + ",,,\n" + "\n".join(ROWS) + ",,,,\n",
    "headings in words": CUSTOMERS.replace("id,lat,lon,", " ID ,Latitude,Lng,").replace("window_", "Window "),
    "spaces after separators": CUSTOMERS.replace(",", ", "),
    "decomposed accents": CUSTOMERS.replace("ü", "u\u0308"),
    "a tool with a capital": CUSTOMERS.replace("plough", "Plough"),
    "dashes for nothing": CUSTOMERS.replace("11.4,,,,", "11.4,-,-,-,"),
    "am and pm": CUSTOMERS.replace("07:00", "7 AM").replace("13:00", "1:00:00 pm"),
    "times with points": CUSTOMERS.replace(":", "."),
    "durations with units": CUSTOMERS.replace(",50,", ",0:50,").replace(",90,", ",1.5 h,"),
    "a row of units": HEADER + ",°,°,€,t,min\n" + "".join(ROWS),
    "one cell for a window": re.sub(r"(:\d\d),(\d\d:)", r"\1-\2", CUSTOMERS).replace(
        "window_start,window_end", "window"
    ),
    "a time that lost its format": CUSTOMERS.replace("18:00", "0.75"),
}


@pytest.fixture
def fleet(save):
    return save(VEHICLES, "fleet.csv")


@pytest.fixture
def faults(save):
    def faults(customers=CUSTOMERS, vehicles=VEHICLES):
        return complaints(read_problem, save(customers, "orders.csv"), vehicles=save(vehicles, "fleet.csv"))

    return faults


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(save, fleet, form):
    assert document(save(SAVED_AS[form], "orders.CSV"), vehicles=fleet) == DOCUMENT


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Müller"), ("cp1251", "Поле возле старой мельницы"), ("cp932", "水車のある畑です")],
)
def test_a_local_encoding_is_guessed_and_the_guess_is_announced(save, fleet, encoding, name):
    path = save(CUSTOMERS.replace("Müller", name).encode(encoding), "orders.csv")
    with pytest.warns(InputWarning, match="is not UTF-8"):
        assert read_problem(path, vehicles=fleet).territory.customers[0].id == name


def test_every_fault_of_every_file_comes_at_once_with_its_cell(faults):
    orders = CUSTOMERS.replace("1250.5", "much").replace("3.5", "-1").replace("14:00", "14:75") + ROWS[1]
    assert faults(orders.replace("11.377", ""), VEHICLES.replace(",30,8,", ",,8,")) == [
        'orders.csv: row 3, column D (revenue): must be a number, not the text "much"',
        "orders.csv: row 4, column H (window_end): must be a time such as 07:30 or 2026-05-04 07:30, "
        'not the text "14:75"',
        "orders.csv: row 4, column C (lon): is required with lat",
        "orders.csv: row 4, column E (demand): must not be negative, but is -1",
        "orders.csv: row 5, column A (id): duplicate id; row 3 has it too",
        "fleet.csv: row 2, column B (speed): is required with clock times, as distance per hour",
    ]


@pytest.mark.parametrize(
    ("orders", "cause"),
    [
        (re.sub(r"\b(52|11),", r"\1.", EUROPEAN).replace("1250,5", "1.250").replace("3,5", "3"), "thousands"),
        (CUSTOMERS.replace("07:00", "04/05/2026 07:00"), "the day or the month first"),
        (CUSTOMERS.replace("07:00", "7"), "must be a clock time"),
        (CUSTOMERS.replace("3.5,90", "3,5,90").replace("yes,", "yes,555-0102"), "has 12 cells"),
        (CUSTOMERS.replace("555-0101", '"555'), 'row 3: a quote (") is not closed'),
        (CUSTOMERS.replace("revenue", "revenu"), 'no column "revenue"; is "revenu" meant?'),
        (CUSTOMERS.replace("phone", "Service time"), "means the same as column F"),
        (CUSTOMERS.replace(ROWS[0], ""), 'no row has the id "depot"'),
        (CUSTOMERS.replace(",2,", ",2 t,").replace("3.5", "350 l"), "is in l, but load is in t"),
        (CUSTOMERS.replace("555-0101", '"5\n5"').replace("plough", '"plough') + ROWS[1], "row 4: a quote"),
        (CUSTOMERS.replace("Müller", "#REF!"), "must be a name"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(faults, orders, cause):
    (fault,) = faults(orders)
    assert cause in fault


@pytest.mark.parametrize("date", ["14/05/2026", "5/14/26", "14.05.2026", "2026/5/14", "14 May 2026"])
def test_dates_of_any_country(save, fleet, date):
    problem = read_problem(save(CUSTOMERS.replace("07:00", f"{date} 07:00"), "o.csv"), vehicles=fleet)
    assert (problem.territory.clock.date, problem.territory.customers[0].window) == ("2026-05-14", (420, 570))


@pytest.mark.parametrize(
    ("orders", "doubt"),
    [
        (CUSTOMERS.replace("service", "servce"), 'did you mean "service"'),
        (CUSTOMERS + "Total,,,1570.5,5.5\n", "row 5: is taken for a row of totals"),
    ],
)
def test_what_is_passed_over_is_mentioned(save, fleet, orders, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert len(read_problem(save(orders, "o.csv"), vehicles=fleet).territory.customers) == 2


def test_windows_dimensions_and_own_places_are_columns(save, faults):
    orders = (
        "id,x,y,revenue,demand kg,demand m3,demand note,window_start,window_end,window_2_start,window_2_end\n"
        "depot,0,0\nbarn,3,4,50,700,,bulky,10,20,40,50\n"
    )
    fleet = "Vehicle,Capacity (m3),Capacity (kg),start,end_x,end_y,max_duration\nAlba,4,,Barn,1,2,300\n"
    problem = read_problem(save(orders, "o.csv"), vehicles=save(fleet, "v.csv"))
    (barn,), (alba,) = problem.territory.customers, problem.vehicles
    assert (barn.demand, barn.windows) == ((700, 0), ((10, 20), (40, 50)))
    assert (alba.capacity, alba.start, alba.end) == ((float("inf"), 4), Place(3, 4), Place(1, 2))
    assert (alba.max_duration, problem.details) == (300, {"barn": {"demand note": "bulky"}})
    assert "must match those of demand" in faults(orders, fleet.replace("m3", "crates"))[0]


def test_every_load_must_be_of_the_same_kind(faults):
    (fault,) = faults(vehicles="id,speed,capacity (kg),max_daily_load (l)\nAlba,30,900,4\n")
    assert fault.endswith('(max_daily_load (l)): is in l, but load is in kg in "capacity (kg)"; use one unit')


def test_the_fleet_may_be_json_and_a_json_problem_may_take_a_table(save, fleet):
    orders = save(CUSTOMERS, "orders.csv")
    assert document(orders, vehicles=save(DOCUMENT["vehicles"], "fleet.json")) == DOCUMENT
    assert document(save(DOCUMENT | {"vehicles": None}), vehicles=fleet) == DOCUMENT
    assert complaints(read_problem, orders, vehicles=save([{"id": "a"}], "fleet.json"))[0].startswith(
        "fleet.json"
    )
    assert "give --vehicles FILE" in complaints(read_problem, orders)[0]


@pytest.mark.parametrize(
    ("row", "times", "limit"),
    [
        ("a,1,1,1\n", limits.MAX_CUSTOMERS, "5,001 rows"),
        (HEADER, 2 * limits.MAX_CUSTOMERS, "5,001 rows"),
        ("\n", limits.MAX_LINES, "1,048,576 lines"),
        (",", limits.MAX_CELLS, "4,100,000 cells"),
    ],
)
def test_a_table_past_a_limit_is_refused(faults, row, times, limit):
    (fault,) = faults(CUSTOMERS + row * times)
    assert limit in fault
