import errno
import fcntl
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from dimasa import DayReport, InputError, Ledger, Place, Plan, Problem, Route, Status, Territory, Vehicle

PROBLEM = Problem(Territory(Place(0, 0), ()), (Vehicle("A"), Vehicle("B")))
EARNING = {"vehicle": "A", "profit": 1}


def plan_of(*routes):
    return Plan(Status.FEASIBLE, routes, (), None, None, 0)


PLAN = plan_of(Route("A", (), 10), Route("B", (), 30))


@pytest.fixture
def ledger(tmp_path):
    return Ledger(tmp_path / "season.json")


def carried(ledger):
    return [vehicle.carried for vehicle in ledger.carry(PROBLEM, "next").vehicles]


def test_a_day_is_booked_once_and_can_be_undone(ledger):
    assert [bool(ledger.book(PLAN, PROBLEM, day)) for day in ("mon", "tue", "mon")] == [False, False, True]
    assert carried(ledger) == [20, 60]
    assert ledger.undo("mon").profits == {"A": 10, "B": 30}
    assert carried(ledger) == [10, 30]
    with pytest.raises(InputError, match='no day "mon" is booked; the last is "tue"'):
        ledger.undo("mon")


def test_a_vehicle_that_was_lost_in_planning_was_absent(ledger):
    ledger.book(plan_of(Route("A", (), 10), Route("B", (), 0, broken=True)), PROBLEM, "mon")
    assert carried(ledger) == [10, 10]


def test_a_day_that_was_cut_short_is_not_booked(ledger):
    with pytest.raises(InputError, match="cut short"):
        ledger.book(
            DayReport(Status.FEASIBLE, PLAN.routes, (), None, None, 0, finished=False), PROBLEM, "mon"
        )
    assert not ledger.path.exists()


def test_writers_at_the_same_time_lose_nothing(ledger):
    days = [f"day {number}" for number in range(24)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda day: Ledger(ledger.path).book(PLAN, PROBLEM, day), days))
    assert sorted(booking.day for booking in ledger.season().bookings) == sorted(days)


def test_a_full_disk_leaves_the_ledger_whole(ledger, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    ledger.book(PLAN, PROBLEM, "mon")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(OSError, match="No space"):
        ledger.book(PLAN, PROBLEM, "tue")
    assert carried(ledger) == [10, 30]


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"routes": []}, "this is not a ledger"),
        ({"version": 3, "days": []}, "upgrade dimasa"),
        ({"days": [{"day": "mon", "earnings": [EARNING]}] * 2}, r"days\[1\].day.*is booked twice"),
        ({"days": [{"day": "mon", "earnings": [EARNING] * 2}]}, "is booked twice on this day"),
        ({"days": [{"day": "mon", "earnings": []}]}, "at least one entry"),
        ({"days": [{"day": "mon", "earnings": [EARNING | {"profit": "lots"}]}]}, "must be a number"),
    ],
)
def test_a_faulty_ledger_is_named_and_left_alone(ledger, document, expected):
    ledger.path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=expected):
        ledger.book(PLAN, PROBLEM, "tue")
    assert json.loads(ledger.path.read_text()) == document


@pytest.mark.parametrize("content", ["", " \n"])
def test_an_emptied_ledger_is_no_new_season(ledger, content):
    ledger.path.write_text(content)
    for use in (ledger.season, lambda: carried(ledger), lambda: ledger.book(PLAN, PROBLEM, "mon")):
        with pytest.raises(InputError, match=r"season.json: the ledger is empty; restore it .* or delete it"):
            use()
    assert ledger.path.read_text() == content


@pytest.mark.parametrize("profit", [5e8, -5e8])
@pytest.mark.parametrize(("day", "vehicle"), [("wed", "A"), ("wed", "B"), ("mon", "A")])
def test_no_booking_leaves_more_than_a_day_can_carry(ledger, profit, day, vehicle):
    for earlier in ("mon", "tue"):
        ledger.book(plan_of(Route("A", (), profit)), PROBLEM, earlier)
    with pytest.raises(InputError, match=f'for "A" is beyond the 1,000,000,000 .*"{day}" is not booked'):
        ledger.book(plan_of(Route(vehicle, (), 1.5 * profit)), PROBLEM, day)
    assert carried(ledger) == [2 * profit, 2 * profit]


def test_a_ledger_that_is_past_the_limit_opens_and_is_mended_day_by_day(ledger):
    days = [{"day": day, "earnings": [EARNING | {"profit": 6e8}]} for day in ("mon", "tue", "wed")]
    ledger.path.write_text(json.dumps({"days": days}))
    assert ledger.season().accounts()[0].standing == 18e8
    for day in ("wed", "tue"):
        with pytest.raises(InputError, match=r"season.json: a standing of .*--undo DAY"):
            carried(ledger)
        ledger.undo(day)
    assert carried(ledger) == [6e8, 6e8]


def test_a_misspelt_path_leaves_nothing_behind(tmp_path):
    with pytest.raises(InputError, match="is booked"):
        Ledger(tmp_path / "typo.json").undo("mon")
    with pytest.raises(FileNotFoundError):
        Ledger(tmp_path / "typo" / "season.json").book(PLAN, PROBLEM, "mon")
    assert not list(tmp_path.iterdir())


def test_a_writer_holds_the_lock_that_the_first_release_takes(ledger, monkeypatch):
    def take_lock(_):
        with ledger.path.with_name(f"{ledger.path.name}.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)

    monkeypatch.setattr("os.fsync", take_lock)
    with pytest.raises(BlockingIOError):
        ledger.book(PLAN, PROBLEM, "mon")
