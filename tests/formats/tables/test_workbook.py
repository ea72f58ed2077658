import csv
import io
import zipfile
from datetime import datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import dimasa
from dimasa import read_problem
from dimasa.formats import limits
from tests.conftest import ROOT
from tests.formats.reading import DOCUMENT, VEHICLES, complaints, document, workbook

pytestmark = pytest.mark.filterwarnings("error")

FLEET = list(csv.reader(io.StringIO(VEHICLES)))
HEADER = ["id", "lat", "lon", "revenue", "demand", "service", "window_start", "window_end"]
ORDERS = [
    ["The week's orders"],
    [],
    [*HEADER, "needs", "optional", "phone"],
    ["Depot", 52.7, 11.4, None, None, None, time(6, 30), time(17, 59, 59, 999_000)],
    [
        "Müller",
        52.718,
        11.431,
        1250.5,
        2,
        time(0, 50),
        time(7),
        timedelta(hours=9.5),
        None,
        False,
        "555-0101",
    ],
    [7, 52.672, 11.377, "320", "3,5", 90, "13:00", 14 / 24, "plough", True],
]


def padded(book):
    book["Jobs"]["A6"].number_format = "000"


def repacked(content, name, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file := io.BytesIO(), "w", 8) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part.endswith(name) else old.read(part), 8, 1)
    return file.getvalue()


def test_excels_own_cells_in_sheets_of_any_name(save):
    path = save(workbook(padded, Notes=[["Ring the mill"]], Machines=FLEET, Jobs=ORDERS), "day.xlsx")
    assert document(path) == DOCUMENT


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
@pytest.mark.parametrize(
    ("cells", "date", "window"),
    [
        ((datetime(2026, 5, 4, 23), datetime(2026, 5, 5, 1)), "2026-05-04", (1380, 1500)),
        ((23 / 24, 25 / 24), None, (1380, 1500)),
        ((time(18), 1), None, (1080, 1440)),
    ],
)
def test_time_cells_past_midnight(save, epoch, cells, date, window):
    def as_times(book):
        book.epoch = epoch or book.epoch
        for cell in book["Customers"][3][6:]:
            cell.number_format = "h:mm"

    orders = [HEADER, ["depot", 52, 11], ["a", 52, 11.1, 9, 0, 0, *cells]]
    problem = read_problem(save(workbook(as_times, Customers=orders, Fleet=[FLEET[0], ["v", 9]]), "day.xlsx"))
    assert (problem.territory.clock.date, problem.territory.customers[0].window) == (date, window)


def test_faults_name_the_sheet_and_a_formula_is_not_taken_for_an_empty_cell(save):
    orders = [HEADER, ["depot", 52, 11], ["a", 52, 11.1, 9, "=1+1"]]
    path = save(workbook(Customers=orders, Vehicles=[FLEET[0], ["v", -3]]), "day.xlsx")
    first, second = complaints(read_problem, path)
    assert first.startswith(
        'day.xlsx: sheet "Customers", row 3, column E (demand): must be a number, not a formula'
    )
    assert second.startswith('day.xlsx: sheet "Vehicles", row 2, column B (speed): must be at least')


def test_a_row_of_nothing_but_uncalculated_formulas_is_not_lost(save):
    path = save(workbook(Customers=[*ORDERS, ["=A6", "=B6", "=C6", "=D6"]], Vehicles=FLEET), "day.xlsx")
    assert "row 7, column A (id): must be a name, not a formula" in complaints(read_problem, path)[0]


def test_two_sheets_that_could_be_the_customers_are_not_chosen_between(save):
    path = save(workbook(Monday=ORDERS, Tuesday=ORDERS, Vehicles=FLEET), "week.xlsx")
    assert 'name the right one "Customers"' in complaints(read_problem, path)[0]


def test_a_workbook_holds_its_settings_matrices_and_events(save):
    content = workbook(
        Customers=[["id", "revenue"], ["depot"], ["a", 9]],
        Vehicles=[["id", "speed"], ["v", 30]],
        Settings=[["setting", "value"], ["Name", "Monday"], ["Date", datetime(2026, 5, 4)]],
        Distances=[[None, "a", "depot"], ["depot", 4, 0], ["a", 0, 5]],
        Events=[["time", "type", "vehicle"], [time(9), "Breakdown", "v"]],
    )
    day = dimasa.read_scenario(save(content, "day.xlsx"))
    assert (day.problem.name, day.problem.territory.clock.date) == ("Monday", "2026-05-04")
    assert day.problem.territory.distances.tolist() == [[0, 4], [5, 0]]
    assert day.events == (dimasa.Breakdown("v", 540),)


ROW = b"<row><c><v>1</v></c></row>"
CELLS = b"<c/>" * limits.MAX_WORKBOOK_CELLS
TAGS = b"<x/>" * limits.MAX_WORKBOOK_OVERHEAD
ENTITIES = b'<!DOCTYPE x [<!ENTITY a "aaaaaaaa">]>'


@pytest.mark.parametrize(
    ("part", "change", "cause"),
    [
        ("sheet1.xml", lambda xml: xml + b" " * limits.MAX_UNPACKED_BYTES, "unpacks to more"),
        (
            "sheet1.xml",
            lambda xml: xml.replace(b"</sheetData>", ROW * 20_000 + b"</sheetData>"),
            "20,000 rows",
        ),
        ("sheet1.xml", lambda xml: xml.replace(b'<row r="6"', b'<row r="99999999999"'), "past the limit"),
        ("styles.xml", lambda xml: xml.replace(b"<fonts", TAGS + b"<fonts"), "XML tags"),
        ("sheet1.xml", lambda xml: xml.replace(b"</row>", CELLS + b"</row>", 1), "1,100,000 cells"),
        ("sheet1.xml", lambda xml: ENTITIES + xml[xml.index(b"<worksheet") :], "damaged"),
        ("workbook.xml", lambda xml: xml[:50], "damaged"),
    ],
)
def test_a_workbook_that_is_huge_or_damaged_is_refused(save, part, change, cause):
    content = repacked(workbook(Customers=ORDERS, Vehicles=FLEET), part, change)
    (fault,) = complaints(read_problem, save(content, "day.xlsx"))
    assert cause in fault


def test_the_sample_workbook_is_a_full_day():
    problem = read_problem(ROOT / "configs" / "cooperative.xlsx")
    assert (len(problem.territory.customers), len(problem.vehicles), len(problem.details)) == (60, 8, 60)
    assert all(vehicle.break_ and vehicle.tools for vehicle in problem.vehicles)
