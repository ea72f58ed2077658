import math
import random
from datetime import UTC, datetime

import pytest

import dimasa
from dimasa import ClockTimes, read_problem
from dimasa.formats.day.events import parse_event_text
from dimasa.formats.problem.document import problem_document
from dimasa.formats.problem.geography import Frame
from dimasa.formats.problem.parser import parse_problem
from dimasa.routing.clock_face import face, written_time
from dimasa.routing.day.clock import WallClock
from tests.formats.reading import complaints

NIGHT = ["22:00", "02:00"]


def day(shifts, *windows, **fields):
    return {
        "depot": {"x": 0, "y": 0},
        "customers": [{"id": n, "x": 1, "y": 0, "revenue": 9, "window": w} for n, w in enumerate(windows)],
        "vehicles": [{"id": n, "speed": 30, "shift": shift} for n, shift in enumerate(shifts)],
    } | fields


def hours(windows):
    return [(opens / 60, closes / 60) for opens, closes in windows]


@pytest.mark.parametrize(
    ("shift", "window", "expected"),
    [
        (["07:00", "16:00"], ["6:30 am", "1 PM"], [(6.5, 13)]),
        (["07:00", "16:00"], ["18:00", "00:00"], [(18, 24)]),
        (["07:00", "23:30"], ["22:00", "08:00"], [(0, 8), (22, 32)]),
        (["07:00", "16:00"], ["31:00", "33:00"], [(31, 33)]),
        (NIGHT, ["00:15", "00:30"], [(24.25, 24.5)]),
        (NIGHT, ["23:00", "01:00"], [(23, 25)]),
        (NIGHT, ["08:00", "23:00"], [(8, 23), (32, 47)]),
        (NIGHT, [None, "01:00"], [(12, 25)]),
        (NIGHT, ["01:00", None], [(25, math.inf)]),
        (NIGHT, ["2026-05-05 00:15", "00:30"], [(24.25, 24.5)]),
        (None, ["23:00", "01:00"], [(23, 25)]),
        (["2026-05-04 07:00", "2026-05-05 16:00"], ["2026-05-05", "2026-05-05"], [(24, 48)]),
        (["2026-05-04 07:00", "16:00"], ["2026-05-01 08:00", "2026-05-04 09:00"], [(0, 9)]),
        (["2026-05-04T07:00+02:00", "16:00"], ["2026-05-04T06:00Z", "2026-05-04T07:00:00Z"], [(8, 9)]),
    ],
)
def test_a_window_belongs_to_the_day_that_the_shifts_cover(shift, window, expected):
    assert hours(parse_problem(day([shift], window), "").territory.customers[0].all_windows) == expected


def test_shifts_around_the_clock_begin_with_the_morning_unless_the_problem_says_otherwise():
    shifts = [["22:00", "06:00"], ["06:00", "14:00"]]
    assert hours(v.shift for v in parse_problem(day(shifts), "").vehicles) == [(22, 30), (6, 14)]
    late = parse_problem(day(shifts, day_begins="18:00"), "")
    assert hours(v.shift for v in late.vehicles) == [(22, 30), (30, 38)]


def test_a_speed_is_per_hour_or_with_durations_a_factor():
    assert parse_problem(day([NIGHT]), "").vehicles[0].speed == 0.5
    assert parse_problem(day([NIGHT], durations=[[0]]), "").vehicles[0].speed == 30


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ([420, 480], 'window[0] (id "0"): must be a clock time'),
        (["07:60", "09:00"], "must be a time such as 07:30"),
        (["13:00 pm", None], "from 1 to 12"),
        (["2026-02-30 07:00", None], "the calendar has no 2026-02-30"),
        (["2026-05-04 09:00", "2026-05-04 08:00"], "is reversed"),
    ],
)
def test_a_faulty_time(save, window, cause):
    (fault,) = complaints(read_problem, save(day([NIGHT], window)))
    assert cause in fault


def test_whatever_is_written_reads_back_the_same():
    rng = random.Random(1)

    def window():
        return [face(rng.randrange(0, 1440, 30)) for _ in range(2)]

    for _ in range(300):
        dated = {"date": "2026-12-31"} if rng.random() < 0.3 else {}
        problem = parse_problem(
            day([window(), rng.choice([None, window()])], window(), window(), **dated), ""
        )
        again = parse_problem(problem_document(problem), "")
        assert (again.vehicles, again.territory.customers) == (problem.vehicles, problem.territory.customers)
        assert (again.territory.clock, again.territory.hours) == (
            problem.territory.clock,
            problem.territory.hours,
        )
        times, time = Frame.of(problem.territory).times, rng.uniform(0, 4000)
        assert times.time(written_time(time, times.clock)) == pytest.approx(time, abs=1e-7)


def test_an_event_takes_the_problems_form_of_time():
    text = '{"time": "00:15", "type": "new_vehicle", "vehicle": {"id": "v"}}'
    assert parse_event_text(text, Frame.of(parse_problem(day([NIGHT]), "").territory)).time == 1455
    with pytest.raises(dimasa.InputError, match="the problem's times are numbers"):
        parse_event_text(text, Frame.of(parse_problem(day([None]), "").territory))


@pytest.mark.parametrize(
    ("clock", "began", "now", "minutes"),
    [
        (ClockTimes(), (4, 7), (4, 9), 540),
        (ClockTimes(begins=720), (4, 21), (5, 1), 1500),
        (ClockTimes(begins=720), (5, 1), (5, 2), 1560),
        (ClockTimes("2026-05-05"), (4, 21), (4, 22), 0),
        (ClockTimes("2026-05-05"), (4, 21), (5, 7), 420),
    ],
)
def test_on_the_wall_clock_clock_times_are_local_time(clock, began, now, minutes):
    wall = WallClock(lambda: datetime(2026, 5, *now).timestamp(), clock)
    wall.set(0, datetime(2026, 5, *began).timestamp())
    assert wall.time == minutes


def test_the_wall_clock_keeps_the_problems_time_zone():
    assert WallClock(datetime(2026, 5, 4, 7, tzinfo=UTC).timestamp, ClockTimes(utc_offset=120)).time == 540


@pytest.mark.parametrize(("first", "valid"), [("08:00:00.02", True), ("08:00:01", False)])
def test_a_rounded_time_in_a_report_does_not_make_the_next_stop_late(save, first, valid):
    problem = parse_problem(day([["07:00", "08:02"]], ["07:00", "09:00"], ["07:00", "08:00"]), "")
    stops = [{"kind": "service", "at": "0", "start": first}, {"kind": "service", "at": "1", "start": "08:00"}]
    route = {"vehicle": "0", "customers": ["0", "1"], "stops": [*stops, {"kind": "end", "start": "08:02"}]}
    assert dimasa.check(problem, dimasa.read_plan(save({"routes": [route]}), problem)).valid is valid
