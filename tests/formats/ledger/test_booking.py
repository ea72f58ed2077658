import json
import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

from dimasa import FairTo, InputError, Ledger, Vehicle, read_plan, write_plan
from dimasa.formats.ledger import database
from dimasa.routing.statement import Corrected, CorrectionRequest, StatementQuery, cents
from tests.formats.ledger.days import FLEET, PROBLEM, USUAL, report, route


@pytest.fixture(params=["json", "sqlite"])
def ledger(request, tmp_path):
    return Ledger(tmp_path / f"season.{request.param}")


@pytest.fixture
def stored(tmp_path):
    ledger = Ledger(tmp_path / "season.sqlite")
    ledger.book(USUAL, PROBLEM, "mon")
    return ledger


def carried(ledger, fleet=FLEET, fair_to="vehicle", day="next"):
    return [v.carried for v in ledger.carry(replace(PROBLEM, vehicles=fleet), day, fair_to).vehicles]


def test_a_report_that_was_read_back_is_booked_as_the_report_itself(ledger, tmp_path):
    broken = route("A", 10, "oak", broken=True, transfer=5.0), route("B", 0, broken=True)
    driven = report(*broken, route("C", 20, "ash", transfer=-5.0))
    write_plan(driven, tmp_path / "report.json", PROBLEM)
    ledger.book(driven, PROBLEM, "mon")
    direct = ledger.book(read_plan(tmp_path / "report.json", PROBLEM), PROBLEM, "mon")
    assert ledger.booking("mon") == direct
    assert direct.profits == {"A": 15, "C": 15}


def test_a_report_that_was_cut_short_is_not_booked_when_read_back(ledger, tmp_path):
    write_plan(replace(USUAL, finished=False), tmp_path / "report.json", PROBLEM)
    with pytest.raises(InputError, match="cut short"):
        ledger.book(read_plan(tmp_path / "report.json", PROBLEM), PROBLEM, "mon")


def test_booking_again_after_a_crash_changes_nothing_and_keeps_corrections(ledger):
    assert ledger.book_once(USUAL, PROBLEM, "mon")
    ledger.book_once(USUAL, PROBLEM, "tue")
    for _ in range(2):
        ledger.correct(CorrectionRequest("one", "mon", "a toll", "A", -2.5))
    assert not ledger.book_once(USUAL, PROBLEM, "mon")
    assert not ledger.book_once(report(route("A", 0, broken=True)), PROBLEM, "wed")
    assert (carried(ledger), carried(ledger, day="tue")) == ([17.5, 40, 72], [7.5, 20, 36])
    assert [c.reason for c in ledger.booking("mon").earning("A").corrections] == ["a toll"]


def test_a_day_in_the_middle_can_be_replaced_or_undone(ledger):
    for day in ("mon", "tue", "wed"):
        ledger.book(USUAL, PROBLEM, day)
    ledger.book(report(route("A", 1)), PROBLEM, "tue")
    assert carried(ledger) == [21, 41, 73]
    ledger.undo("tue")
    assert carried(ledger) == [20, 40, 72]
    assert [booking.day for booking in ledger.season().bookings] == ["mon", "wed"]


def test_with_fairness_to_owners_their_sums_count(ledger):
    def book(day, *routes):
        ledger.book(report(*routes, fair_to=FairTo.OWNER), PROBLEM, day)

    book("mon", *USUAL.routes)
    book("tue", route("A", 30), route("C", 24))
    assert carried(ledger, fair_to="owner") == [40, 20, 60], "B's owner was there, so B gets no credit"
    assert carried(ledger, (FLEET[0], FLEET[2]), "owner") == [60, 60]
    book("wed", route("C", 10))
    newcomers = Vehicle("D", owner="Meier"), Vehicle("E", owner="Roth"), Vehicle("F", owner="Roth")
    assert carried(ledger, (*FLEET, *newcomers), "owner") == [45, 25, 70, 0, 35, 35]
    assert [account.lead for account in ledger.season().accounts()] == [0, 0, 0]


@pytest.mark.parametrize(("fleet", "version"), [((Vehicle("A"),), 1), (FLEET, 2)])
def test_a_json_ledger_stays_readable_by_the_first_release_for_as_long_as_it_can(tmp_path, fleet, version):
    Ledger(path := tmp_path / "season.json").book(USUAL, replace(PROBLEM, vehicles=fleet), "mon")
    assert json.loads(path.read_text())["version"] == version


def test_a_json_ledger_goes_on_as_a_database(tmp_path):
    days = [{"day": "mon", "earnings": [{"vehicle": "A", "profit": 4, "carried": 100}]}]
    (tmp_path / "old.json").write_text(json.dumps({"version": 1, "days": days}))
    old, new = Ledger(tmp_path / "old.json"), Ledger(tmp_path / "new.sqlite")
    old.copy_to(new.path)
    assert new.season() == old.season()
    with pytest.raises(InputError, match="has days already"):
        old.copy_to(new.path)


def test_the_next_day_reads_one_row_however_many_are_booked(stored, monkeypatch):
    for number in range(20):
        stored.book(USUAL, PROBLEM, str(number))
    decoded, decode = [], database.decode
    monkeypatch.setattr(database, "decode", lambda *row: decoded.append(row) or decode(*row))
    stored.book_once(USUAL, stored.carry(PROBLEM, "next"), "next")
    assert len(decoded) == 2


def test_a_failure_in_mid_booking_leaves_none_of_it(stored, monkeypatch):
    monkeypatch.setattr(database.LedgerDatabase, "keep_work", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        stored.book_once(USUAL, PROBLEM, "tue")
    assert stored.booking("tue") is None


def test_writers_at_the_same_time_book_a_day_once(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        booked = pool.map(
            lambda n: Ledger(tmp_path / "s.sqlite").book_once(USUAL, PROBLEM, str(n % 3)), range(9)
        )
        assert sum(booked) == 3


@pytest.mark.parametrize(("content", "cause"), [(b"", "was emptied"), (b"no database" * 99, "is damaged")])
def test_a_damaged_database_is_named_and_left_alone(stored, content, cause):
    stored.path.write_bytes(content)
    for use in (stored.season, lambda: stored.book(USUAL, PROBLEM, "tue")):
        with pytest.raises(InputError, match=f"season.sqlite: .*{cause}"):
            use()
    assert stored.path.read_bytes() == content


def test_a_newer_database_is_refused(stored):
    with closing(sqlite3.connect(stored.path)) as connection:
        connection.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="upgrade dimasa"):
        stored.statement(StatementQuery("A"))


def test_a_jobs_revenue_can_be_corrected_again_and_again(stored):
    asked = [CorrectionRequest(str(paid), "mon", "agreed", customer="elm", revenue=paid) for paid in (30, 35)]
    assert list(map(stored.correct, asked)) == [Corrected("B", -10.01), Corrected("B", 5)]


def test_a_pool_shares_a_corrected_job_as_it_shared_the_day_and_tells_the_others_no_more(stored):
    half_a_day = route("C", 30, "ash", transfer=-10.0)
    pooled = report(route("A", 10, "oak", transfer=30.0), route("B", 60, "elm", transfer=-20.0), half_a_day)
    stored.book(pooled, PROBLEM, "mon")
    request = CorrectionRequest("1", "mon", "a broken gate", customer="elm", revenue=30)
    assert [stored.correct(request) for _ in range(2)] == [Corrected("B", -10.01, shared=True)] * 2
    days = stored.statement(StatementQuery()).days
    assert [(day.profit, day.payout) for day in days] == [(10, 36), (49.99, 35.99), (30, 18)]
    assert cents(*(day.transfer for day in days)) == 0
    assert [day.after for day in days] == [day.payout for day in days]
    assert not re.search("gate|elm|'B'", repr(stored.statement(StatementQuery("A"))))


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"day": "sun", "vehicle": "A", "amount": 1}, 'no day "sun" is booked; the last is "mon"'),
        ({"vehicle": "Z", "amount": 1}, '"Z" did not work on "mon"'),
        ({"vehicle": "A", "customer": "elm", "revenue": 1}, 'no job "elm" on "mon"'),
        ({"vehicle": "A", "amount": 0.001}, "change nothing"),
        ({"vehicle": "A", "amount": float("nan")}, "amount"),
        ({"vehicle": "A", "amount": 1, "reason": " "}, "reason"),
        ({"vehicle": "A"}, "give a vehicle and an amount"),
    ],
)
def test_a_senseless_correction_is_refused(stored, asked, cause):
    with pytest.raises(InputError, match=cause):
        stored.correct(CorrectionRequest(**{"id": "1", "day": "mon", "reason": "why"} | asked))
    assert carried(stored) == [10, 20, 36]
