import json
import math

import pytest

from dimasa import (
    Assign,
    Breakdown,
    Cancel,
    Change,
    Customer,
    Delay,
    Failed,
    InputError,
    NewCustomer,
    Place,
    Restore,
    Window,
    Withdraw,
    read_events,
    read_problem,
    read_scenario,
)
from dimasa.formats.day.events import event_document, parse_event_text
from dimasa.formats.problem.geography import Frame
from dimasa.routing.day.events import EventType

PLANE = Frame(("x", "y"))
MATRIX = Frame(rows=3, has_distances=True)
TWO = [{"time": 5, "type": "breakdown", "vehicle": "v1"}, {"type": "cancel", "customer": 7}]
OF_PEOPLE = (
    Failed("c1", 12.5, True, 60, wait=30),
    Failed("c1"),
    Assign("c1", "v1", force=True),
    Assign("c1", None, 5),
    Restore("c1"),
    Withdraw("script/3"),
)
FIRST, SECOND = map(json.dumps, TWO)


def test_the_sample_has_every_event_of_a_punctual_day_and_each_reads_back_the_same(sample):
    events = read_events(sample.with_suffix(".events.jsonl"), read_problem(sample))
    assert {event.type for event in events} == set(EventType) - {event.type for event in OF_PEOPLE}
    assert Delay("Bruno", 15, time=540) in events
    assert tuple(parse_event_text(json.dumps(event_document(event)), PLANE) for event in events) == events


@pytest.mark.parametrize(
    "content",
    [
        f"{FIRST}\n{SECOND}",
        f"\ufeff\r\n{FIRST}\r\n\r\n{SECOND}\r\n",
        f"{FIRST}\n{SECOND}\n".encode("utf-16"),
        json.dumps(TWO, indent=2),
        "\n".join(json.dumps(event, indent=2) for event in TWO),
    ],
)
def test_events_are_read_however_they_were_saved(sample, save, content):
    assert read_events(save(content, "e.jsonl"), read_problem(sample)) == (Breakdown("v1", 5), Cancel("7"))


def test_an_empty_file_is_a_quiet_day(sample, save):
    assert read_events(save("", "e.jsonl"), read_problem(sample)) == ()


def test_every_fault_comes_with_its_line(sample, save):
    lines = [FIRST, "", '{"type": "delay", "vehicle": "v1", "durration": 3}', '{"type": "flood"}']
    with pytest.raises(InputError) as raised:
        read_events(save("\n".join(lines), "e.jsonl"), read_problem(sample))
    assert [str(fault)[:57] for fault in raised.value.faults] == [
        "line 3: duration: is required",
        'line 3: durration: unknown field; did you mean "duration"',
        "line 4: type: must be breakdown, new_customer, cancel, ch",
    ]


def test_broken_json_is_placed_in_the_file(sample, save):
    with pytest.raises(InputError, match=r"line 2, column \d+: JSON needs plain double quotes"):
        read_events(save(f"{FIRST}\n{{'type': 1}}\n", "e.jsonl"), read_problem(sample))


def test_a_change_keeps_apart_what_is_given_and_what_is_not():
    text = '{"type": "change", "customer": {"id": "c", "y": 0, "optional": false, "window": [3, null]}}'
    change = Change("c", place=Place(y=0), optional=False, window=Window(3, math.inf))
    assert parse_event_text(text, PLANE) == change
    assert event_document(change) == json.loads(text)


@pytest.mark.parametrize(
    ("event", "frame", "expected"),
    [
        ({"type": "breakdown", "vehicle": "v", "time": -1}, PLANE, "time: must not be negative"),
        ({"type": "delay", "vehicle": "v", "duration": math.nan}, PLANE, "NaN"),
        ({"type": "cancel", "customer": {"id": "c"}}, PLANE, "customer: must be text"),
        ({"type": "new_customer", "customer": {"id": "c", "revenue": 1}}, PLANE, "needs x and y"),
        ({"type": "new_customer", "customer": {"id": "c", "revenue": 1}}, MATRIX, "index"),
        ({"type": "change", "customer": {"id": "c", "index": 3}}, MATRIX, "only rows 0 to 2"),
        ({"type": "change", "customer": {"id": "c", "lat": 3}}, PLANE, "the problem has x/y"),
        ({"type": "new_vehicle", "vehicle": {"id": "v", "speed": 0}}, PLANE, "vehicle.speed"),
        ({"type": "repair", "vehicle": "v", "version": 2}, PLANE, "upgrade dimasa"),
        ([], PLANE, "must hold one object"),
    ],
)
def test_a_malformed_event_is_refused(event, frame, expected):
    with pytest.raises(InputError, match=expected):
        parse_event_text(json.dumps(event), frame)


def test_a_dynamic_instance_holds_its_plan_and_its_breakdown(shared):
    day = read_scenario(shared / "data/fptw/dynamic/DFPTW_100_20_0_best.npy")
    assert day.events == (Breakdown("v12", pytest.approx(28.178006)),)
    assert (day.plan.routes[0].vehicle, day.plan.routes[0].customers) == ("v1", ("c97", "c98", "c92"))
    assert read_scenario(shared / "data/fptw/static/SFPTW_100_20_0.npy").plan is None


@pytest.mark.parametrize(
    "event",
    [
        *OF_PEOPLE,
        Delay("v1", 5, replaces=True),
        Change("c1", details=(("Gate", "north"), ("Note", ""))),
        NewCustomer(Customer("c1", Place(1, 2), 30), details=(("Phone", "0171 555"),)),
    ],
    ids=repr,
)
def test_what_people_report_reads_back_the_same(event):
    assert parse_event_text(json.dumps(event_document(event)), PLANE) == event


def test_a_wait_without_a_retry_is_refused():
    with pytest.raises(InputError, match='needs "retry": true'):
        parse_event_text('{"type": "failed", "customer": "c1", "wait": 5}', PLANE)


def test_a_table_has_failures_assignments_and_the_details_of_an_order(sample, save):
    problem = read_problem(sample)
    customer = problem.territory.customers[0].id
    rows = f"""time,event,customer,vehicle,revenue,retry,x,y,Phone
08:20,failed,{customer},,20,yes,,,
08:30,assign,{customer},bruno,,,,,
08:40,new customer,X1,,30,,1,2,0171 555
"""
    assert read_events(save(rows, "events.csv"), problem) == (
        Failed(customer, 20, True, 500),
        Assign(customer, "Bruno", 510),
        NewCustomer(Customer("X1", Place(1, 2), 30), 520, details=(("Phone", "0171 555"),)),
    )
