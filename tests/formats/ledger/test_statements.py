import io
import random
import re
from decimal import Decimal

import openpyxl
import pytest

import dimasa
from dimasa import Change, Customer, InputError, Ledger, Place, Problem, Tariff, Territory, Vehicle
from dimasa.formats.results.statement import statement_document, statement_page, statement_workbook
from dimasa.routing.day.events import Failed
from dimasa.routing.statement import CorrectionRequest, StatementQuery
from tests.formats.ledger.days import PROBLEM, USUAL, report, route

DAYS = [f"2026-06-{day:02}" for day in (1, 2, 3, 4, 5, 8, 9, 10, 11, 12)]


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    """Odd amounts in a pool. A is absent on the third day, and its fifth is corrected."""
    ledger, draw = Ledger(tmp_path_factory.mktemp("books") / "ledger.sqlite"), random.Random(1).uniform
    for day in DAYS:
        paid = round(draw(-5, 5), 2)
        routes = route("A", draw(0, 40), "oak", transfer=paid), route("B", draw(0, 40), "elm", transfer=-paid)
        own = routes[1:] if day == DAYS[2] else routes
        ledger.book(report(*own, route("C", draw(0, 40), "ash", transfer=0.0)), PROBLEM, day)
    ledger.correct(CorrectionRequest("1", DAYS[4], "=<b>gate</b>", customer="oak", revenue=25))
    return ledger


def exact(figure):
    return Decimal(str(figure).replace(",", ""))


def test_a_statement_has_each_job_and_why_the_standing_moved(ledger):
    document = statement_document(ledger.statement(StatementQuery("A")))
    worked, absent, corrected = (document["days"][position] for position in (0, 2, 4))
    assert [(j["customer"], j["began"], j["ended"]) for j in worked["jobs"]] == [("oak", "08:00", "08:10")]
    assert worked["profit"] == round(ledger.booking(DAYS[0]).earning("A").profit, 2)
    assert (absent["customers"], absent["profit"], absent["absent"]) == ([], 0, True)
    assert absent["standing"]["credit"] == round(sum(ledger.booking(DAYS[2]).profits.values()) / 2, 2)
    assert [change["amount"] for change in corrected["corrections"]] == [-15.01]
    assert document["standing"]["after"] == round(ledger.season().accounts()[0].standing, 2)


def test_a_document_adds_up_to_the_cent(ledger):
    document = statement_document(ledger.statement(StatementQuery("A")))
    days = document["days"]
    assert sum(exact(day["profit"]) for day in days) == exact(document["total"])
    standing = exact(document["standing"]["before"])
    for day in days:
        assert exact(day["revenue"]) - exact(day["costs"]) + exact(day["corrected"]) == exact(day["profit"])
        assert exact(day["profit"]) + exact(day["transfer"]) == exact(day["payout"])
        standing += sum(exact(day["standing"][part]) for part in ("payout", "credit", "rounding"))
        assert standing == exact(day["standing"]["after"])
    assert 0 < max(abs(day["standing"]["rounding"]) for day in days) <= 0.02


@pytest.mark.parametrize("query", [StatementQuery("A"), StatementQuery(owner="Meier")])
def test_the_page_and_the_workbook_add_up_as_printed(ledger, query):
    statement = ledger.statement(query)
    page, workbook = (
        statement_page(statement),
        openpyxl.load_workbook(io.BytesIO(statement_workbook(statement))),
    )
    for title, heading in [("Earnings", "payout"), ("Earnings", "costs"), ("Jobs", "revenue")]:
        headings, *rows = workbook[title].values
        *parts, total = cells = [exact(row[headings.index(heading)]) for row in rows]
        assert sum(parts) == total
        table = re.search(f'id="{title.lower()}".*?<tbody>(.*?)</table>', page, re.DOTALL)[1]
        printed = [re.findall(r"<td.*?>(.*?)</td>", row) for row in table.split("</tr>")[:-1]]
        assert [exact(row[headings.index(heading)]) for row in printed] == cells
    assert "=&lt;b&gt;gate" in page
    assert "ash" not in re.findall(r"<bdi>(.*?)</bdi>", page)


def test_an_owners_vehicles_are_together(ledger):
    owner = statement_document(ledger.statement(StatementQuery(owner="Meier")))
    alone = [statement_document(ledger.statement(StatementQuery(vehicle))) for vehicle in "AB"]
    assert [own["days"] for own in owner["vehicles"]] == [own["days"] for own in alone]
    assert exact(owner["total"]) == sum(exact(own["total"]) for own in alone)


@pytest.mark.parametrize(
    ("first", "last", "days"),
    [
        (DAYS[1], DAYS[3], DAYS[1:4]),
        ("2026-06-06", None, DAYS[5:]),
        (None, "2026-06-07", DAYS[:5]),
        ("2027-01-01", None, []),
    ],
)
def test_a_span_is_given_by_names_or_dates(ledger, first, last, days):
    whole, part = (ledger.statement(StatementQuery("A", None, *ends)) for ends in ((), (first, last)))
    assert list(part.days) == [day for day in whole.days if day.day in days]
    assert statement_page(part)
    assert statement_workbook(part)


@pytest.mark.parametrize(
    ("ends", "cause"), [(("June",), 'no day "June"'), ((DAYS[1], DAYS[0]), "comes after")]
)
def test_a_senseless_span_is_refused(ledger, ends, cause):
    with pytest.raises(InputError, match=cause):
        ledger.statement(StatementQuery("A", None, *ends))


def test_a_ledger_without_jobs_makes_up_no_revenue(tmp_path):
    Ledger(tmp_path / "season.json").book(USUAL, PROBLEM, "mon")
    statement = Ledger(tmp_path / "season.json").statement(StatementQuery("A"))
    assert (statement_document(statement)["totals"]["revenue"], statement.total) == (None, 10)
    assert statement_page(statement)


def test_a_driven_day_has_its_jobs_as_they_turned_out(tmp_path):
    tariff = Tariff(cost_per_distance=1, cost_per_service_time=0.5)
    orders = (Customer("oak", Place(3, 0), 50, service=10), Customer("elm", Place(6, 0), 70, service=10))
    problem = Problem(Territory(Place(0, 0), orders), (Vehicle("A"),), tariff=tariff)
    events = [Change("oak", 1, revenue=55), Change("elm", 1, revenue=80), Failed("oak", 20, time=39)]
    driven = dimasa.run(problem, events=events, transport="direct")
    Ledger(tmp_path / "ledger.sqlite").book(driven, problem, "mon")
    statement = Ledger(tmp_path / "ledger.sqlite").statement(StatementQuery("A"))
    (day,) = statement_document(statement)["days"]
    jobs = {job["customer"]: (job["revenue"], job["failed"]) for job in day["jobs"]}
    assert jobs == {"oak": (20, True), "elm": (80, False)}
    assert (day["customers"], day["distance"], day["profit"]) == (["elm"], 12, driven.routes[0].profit)
    assert day["costs"] == 12 + 5
