import json
import time
from datetime import UTC, datetime

import pytest
import tzlocal

from dimasa import ClockTimes, InputError, InputWarning
from dimasa.formats.parsing.times import Times
from dimasa.formats.problem.document import problem_document
from dimasa.formats.problem.local_time import in_hosts_timezone, in_timezone
from dimasa.formats.problem.parser import parse_problem
from dimasa.routing.clock_face import shown_time, written_time
from dimasa.routing.day.clock import WallClock

BERLIN = "Europe/Berlin"
SPRING, AUTUMN = "2026-03-29", "2026-10-25"


def problem_with(shift, window=None, **settings):
    customer = {"id": "c", "x": 1, "y": 0, "revenue": 9, "window": window}
    vehicles = [{"id": "A", "speed": 30, "shift": shift}]
    document = {"depot": {"x": 0, "y": 0}, "customers": [customer], "vehicles": vehicles}
    return parse_problem(document | settings, "day.json")


def unix(utc):
    return datetime.fromisoformat(utc).replace(tzinfo=UTC).timestamp()


@pytest.fixture
def host_zone(monkeypatch):
    def move(name):
        monkeypatch.setenv("TZ", name)
        time.tzset()
        tzlocal.reload_localzone()

    yield move
    monkeypatch.undo()
    time.tzset()
    tzlocal.reload_localzone()


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize(("date", "hour"), [("2026-01-15", 6), ("2026-07-15", 5), (SPRING, 5), (AUTUMN, 6)])
def test_a_coordinator_anywhere_reads_berlins_seven_as_seven(host_zone, date, hour, dated):
    host_zone("America/Lima")
    problem = problem_with(["07:00", "16:00"], timezone=BERLIN, date=date if dated else None)
    clock = WallClock(lambda: unix(f"{date} {hour:02}:00"), problem.territory.clock)
    clock.set(0.0, unix(f"{date} 00:10"))
    assert clock.time == problem.vehicles[0].shift.opens == 420


@pytest.mark.parametrize("zone", [BERLIN, None])
@pytest.mark.parametrize("date", [SPRING, AUTUMN])
def test_the_wall_clock_neither_stands_nor_jumps_when_the_clocks_change(host_zone, date, zone):
    host_zone("UTC" if zone else BERLIN)
    now = began = unix(f"{date} 00:00")
    clock = WallClock(lambda: now, ClockTimes(timezone=zone))
    clock.set(0.0, began)
    first = clock.time
    for minutes in range(0, 180, 10):
        now = began + 60 * minutes
        assert clock.time == first + minutes


@pytest.mark.parametrize(
    ("date", "shift", "hours"),
    [
        ("2026-03-28", ["22:00", "06:00"], 7),
        ("2026-10-24", ["22:00", "06:00"], 9),
        (SPRING, ["00:00", "06:00"], 5),
        (AUTUMN, ["00:00", "06:00"], 7),
        (AUTUMN, ["07:00", "16:00"], 9),
    ],
)
def test_a_shift_lasts_as_long_as_it_really_does(date, shift, hours):
    problem = problem_with(shift, timezone=BERLIN, date=date)
    clock, window = problem.territory.clock, problem.vehicles[0].shift
    assert window.closes - window.opens == 60 * hours
    assert [shown_time(end, clock)[-5:] for end in window] == shift
    stored = parse_problem(json.loads(json.dumps(problem_document(problem))), "stored.json")
    for same in (stored, in_timezone(problem_with(shift, date=date), BERLIN)):
        assert (same.territory.clock, same.vehicles) == (clock, problem.vehicles)
    for minute in range(int(window.opens), int(window.closes), 15):
        assert Times(clock).time(written_time(minute, clock)) == minute


def test_the_hour_that_comes_twice_is_told_apart_by_its_offset():
    times = Times(problem_with(["22:00", "06:00"], timezone=BERLIN, date="2026-10-24").territory.clock)
    first, second = times.time("02:30"), times.time(f"{AUTUMN}T02:30+01:00")
    assert second - first == 60
    assert [written_time(t, times.clock) for t in (first, second)] == [
        f"{AUTUMN}T02:30",
        f"{AUTUMN}T02:30+01:00",
    ]


def test_times_with_an_offset_are_shown_in_the_zone():
    problem = problem_with(["07:00", "16:00"], ["2026-07-15T06:00Z", "2026-07-15T07:00Z"], timezone=BERLIN)
    assert (problem.vehicles[0].shift, problem.territory.customers[0].all_windows) == (
        (420, 960),
        ((480, 540),),
    )


@pytest.mark.parametrize("name", ["Berlin", "Europe", "../UTC", "", 2])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(InputError, match=r"timezone.*such as Europe/Berlin"):
        problem_with(["07:00", "16:00"], timezone=name)


def test_a_zone_without_clock_times_is_not_passed_over_in_silence():
    with pytest.warns(InputWarning, match=r"timezone.*no clock times"):
        assert problem_with([0, 9], timezone=BERLIN).territory.clock is None


def test_the_hosts_zone_is_only_a_default(host_zone):
    host_zone("Asia/Tokyo")
    problems = (problem_with(["07:00", "16:00"], timezone=zone) for zone in (None, BERLIN))
    assert [in_hosts_timezone(p).territory.clock.timezone for p in problems] == ["Asia/Tokyo", BERLIN]


def test_a_host_whose_zone_has_no_name_is_not_given_another(monkeypatch, host_zone):
    host_zone("Etc/UTC")
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    time.tzset()
    with pytest.warns(InputWarning, match="no known name"):
        assert in_hosts_timezone(problem_with(["07:00", "16:00"])).territory.clock.timezone is None
