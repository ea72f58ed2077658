"""A tariff in each kind of file."""

import csv
import io

import pytest

from dimasa import InputWarning, Tariff, read_problem, write_problem
from tests.formats.reading import CUSTOMERS, DOCUMENT, VEHICLES, complaints, workbook

pytestmark = pytest.mark.filterwarnings("error")

ORDERS, FLEET = (list(csv.reader(io.StringIO(text))) for text in (CUSTOMERS, VEHICLES))
RATES = [
    ["Type", "Cost per km (€)", "Fixed cost", "Cost per service hour"],
    [None, 1.5, 20, 30],
    ["heavy", 2],
]
AS_READ = Tariff(1.5, 20, 0.5), {"heavy": Tariff(2)}
AS_JSON = {
    "tariff": {"cost_per_distance": 1.5, "fixed_cost": 20, "cost_per_service_time": 0.5},
    "tariffs": {"heavy": {"cost_per_distance": 2}},
}


def tariffs(path, **companions):
    problem = read_problem(path, **companions)
    return problem.tariff, problem.tariffs


def test_json_and_a_workbook_give_the_same_rates_and_they_are_written_back(save, tmp_path):
    book = save(workbook(Customers=ORDERS, Vehicles=FLEET, Tariff=RATES), "day.xlsx")
    write_problem(read_problem(book), tmp_path / "written.json")
    assert tariffs(save(DOCUMENT | AS_JSON)) == tariffs(book) == tariffs(tmp_path / "written.json") == AS_READ


@pytest.mark.parametrize("name", ["rates.csv", "rates.xlsx", "rates.json"])
def test_a_file_of_rates_takes_the_place_of_the_problems_own(name, save):
    text = "type;cost_per_distance (€/100 km);fixed_cost;cost_per_service_time\n;150;20;0,5\nheavy;200;;\n"
    content = {"rates.csv": text, "rates.xlsx": workbook(Sheet1=RATES), "rates.json": AS_JSON}[name]
    assert tariffs(save(DOCUMENT | {"tariff": {"fixed_cost": 1}}), tariff=save(content, name)) == AS_READ


@pytest.mark.parametrize("name", ["fleet.xlsx", "fleet.json"])
def test_the_fleets_file_brings_its_tariff_along(name, save):
    content = {"fleet.xlsx": workbook(Vehicles=FLEET, Tariff=RATES), "fleet.json": DOCUMENT | AS_JSON}[name]
    assert tariffs(save(CUSTOMERS, "orders.csv"), vehicles=save(content, name)) == AS_READ


def test_faults_name_their_cells(save):
    rows = [["type", "cost_per_distance"], [None, -1], ["a", "cheap"], [None, 2]]
    assert complaints(read_problem, save(workbook(Customers=ORDERS, Fleet=FLEET, Tariff=rows), "d.xlsx")) == [
        'd.xlsx: sheet "Tariff", row 4: is a second row with no type',
        'd.xlsx: sheet "Tariff", row 2, column B (cost_per_distance): must not be negative, but is -1',
        'd.xlsx: sheet "Tariff", row 3, column B (cost_per_distance): must be a number, not the text "cheap"',
    ]


def test_a_vehicle_without_rates_is_refused(save):
    rates = save("type,fixed_cost\nheavy,3\n", "rates.csv")
    assert complaints(read_problem, save(DOCUMENT), tariff=rates) == [
        "rates.csv: the type of Alba is required, as the tariff is by type; there are rates for heavy"
    ]
    (complaint,) = complaints(read_problem, save(DOCUMENT | {"tariffs": AS_JSON["tariffs"]}))
    assert "Alba" in complaint and "there are rates for heavy" in complaint


def test_a_sheet_of_that_name_with_no_rates_is_passed_over_with_a_warning(save):
    prices = [["Work", "Price"], ["Mowing", 60]]
    with pytest.warns(InputWarning, match="Tariff.*plays no part"):
        assert tariffs(save(workbook(Customers=ORDERS, Vehicles=FLEET, Tariff=prices), "d.xlsx")) == (
            None,
            {},
        )


@pytest.mark.parametrize(
    ("first", "second", "doubt"),
    [
        ({"owner": "Ann Lee"}, {"owner": "ann  lee"}, "count as two owners"),
        ({"type": "heavy"}, {"type": "Heavy"}, 'the type "Heavy" gets the general tariff'),
    ],
)
def test_a_name_that_is_spelt_in_two_ways_is_pointed_out(first, second, doubt, save):
    vehicles = [{"id": "a", "speed": 30} | first, {"id": "b", "speed": 30} | second]
    with pytest.warns(InputWarning, match=doubt):
        read_problem(save(DOCUMENT | AS_JSON | {"vehicles": vehicles}))
