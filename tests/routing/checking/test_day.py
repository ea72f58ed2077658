"""Each report here is worked out by hand, on a line: the depot at 0, a at 10, b at 20 and c at -10."""

from dataclasses import replace

import pytest

from dimasa import (
    Break,
    Breakdown,
    Cancel,
    Change,
    Customer,
    Delay,
    NewCustomer,
    NewVehicle,
    Place,
    Problem,
    Repair,
    StatedPlan,
    StatedRoute,
    Territory,
    Vehicle,
    Window,
    check,
)
from dimasa.routing.day.stops import StatedStop, StopKind

CUSTOMERS = (
    Customer("a", Place(10, 0), 100, demand=1, service=5, window=Window(0, 60)),
    Customer("b", Place(20, 0), 100, demand=1, window=Window(30, 200)),
    Customer("c", Place(-10, 0), 100, demand=1),
)
PROBLEM = Problem(Territory(Place(0, 0), CUSTOMERS, Window(0, 100)), (Vehicle("A", capacity=2), Vehicle("B")))
FIRST_PLAN = StatedPlan((StatedRoute("A", ("a", "b")), StatedRoute("B", ("c",))))
AS_PLANNED = {"A": "a@10 b@30 end@50", "B": "c@10 end@20"}


def route(vehicle, text):
    """`a@10` is a service, `(a)@10` a visit, `~a@10` a break, and a final `!` a breakdown."""
    stops = []
    for word in text.removesuffix("!").split():
        name, start = word.split("@")
        if name.startswith("~"):
            stops.append(StatedStop(StopKind.BREAK, name[1:] or None, float(start)))
            continue
        kind = StopKind.END if name == "end" else StopKind.VISIT if "(" in name else StopKind.SERVICE
        stops.append(StatedStop(kind, None if name == "end" else name.strip("()"), float(start)))
    customers = tuple(stop.at for stop in stops if stop.kind is StopKind.SERVICE)
    return StatedRoute(vehicle, customers, broken=text.endswith("!"), stops=tuple(stops))


def report(unserved="", **routes):
    return StatedPlan(tuple(route(*entry) for entry in (AS_PLANNED | routes).items()), tuple(unserved))


def rules(stated, *events, **options):
    return [violation.rule for violation in check(PROBLEM, stated, events=events, **options).violations]


def test_a_rescue_from_home_pays_for_both_trips():
    stated = report(A="a@10!", B="c@10 end@20 b@45 end@65")
    verdict = check(PROBLEM, stated, events=[Breakdown("A", 25)], first_plan=FIRST_PLAN)
    assert verdict.valid
    assert [route.profit for route in verdict.routes] == [90, 140]
    assert verdict.worst_profit == 140


def test_a_visit_costs_its_way_and_earns_nothing():
    verdict = check(PROBLEM, report("b", A="a@10 (b)@25 end@45"), events=[Cancel("b", 20)])
    assert verdict.valid
    assert (verdict.routes[0].profit, verdict.routes[0].load) == (60, 1)


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        (report(A="a@9 b@30 end@50"), ["time"]),
        (report(A="a@30 b@44 end@65"), ["time"]),
        (report(A="a@10 b@25 end@50"), ["window"]),
        (report(A="a@61 b@76 end@96"), ["window"]),
        (report(B="c@10 end@101"), ["shift"]),
        (report(B="c@10"), ["stops"]),
        (report(A="a@10 b@30 c@60 end@70", B=""), ["capacity"]),
        (report(B="c@10 a@30 end@45"), ["duplicate"]),
        (report(B="(c)@10 end@20"), ["missing"]),
        (report(B="c@10 (z)@15 end@20"), ["unknown"]),
        (replace(report(), total_profit=1), ["profit"]),
    ],
)
def test_a_report_that_cannot_be_true(stated, expected):
    assert rules(report()) == []
    assert rules(stated) == expected


LUNCH = {"break_": Break(10, Window(16, 26))}


@pytest.mark.parametrize(
    ("figures", "stops", "fault"),
    [
        (LUNCH, "a@10 ~a@16 b@36 end@56", None),
        (LUNCH, "a@10 ~@16 b@36 end@56", None),
        (LUNCH, "a@10 ~b@25 b@35 end@55", None),
        (LUNCH, "~@16 a@36 b@51 end@71", None),
        (LUNCH, "a@10 b@30 end@50", "is out until 50 without its break, which is due from 16"),
        (LUNCH, "a@10 ~a@15 b@36 end@56", "starts its break at 15, before its window opens at 16"),
        (LUNCH, "a@10 b@30 ~b@30 end@60", "starts its break at 30, after its window closes at 26"),
        (LUNCH, "a@10 ~b@20 b@30 end@50", "starts its break at 20, but cannot before 25"),
        (LUNCH, "a@10 ~a@16 b@35 end@55", "rests for 9, less than its break of 10"),
        (LUNCH, "a@10 ~b@25 b@30 end@60", "rests for 5, less than its break of 10"),
        (LUNCH, "a@10 ~a@16 ~a@26 b@46 end@66", "takes 2 breaks"),
        ({}, "a@10 ~a@16 b@36 end@56", "takes a break, but has none"),
        ({"break_": Break(10, Window(50, 60))}, "a@10 b@30 end@50", None),
        ({"max_duration": 45}, "a@15 b@30 end@50", None),
        ({"max_duration": 45}, "a@10 b@30 end@50", "is out for 50, more than its max_duration of 45"),
    ],
)
def test_the_break_and_the_duration_are_judged_as_reported(figures, stops, fault):
    problem = replace(PROBLEM, vehicles=(Vehicle("A", **figures), Vehicle("B")))
    violations = check(problem, report(A=stops)).violations
    assert [violation.message for violation in violations] == ([f"A {fault}"] if fault else [])


@pytest.mark.parametrize(("start", "expected"), [(10, []), (15, ["window"]), (20, []), (31, ["window"])])
def test_a_service_starts_in_one_of_the_windows(start, expected):
    change = Change("c", 0, windows=(Window(5, 10), Window(20, 30)))
    assert rules(report(B=f"c@{start} end@60"), change) == expected


def test_the_customers_must_be_those_of_the_stops():
    lying = replace(route("A", AS_PLANNED["A"]), customers=("b", "a"))
    assert rules(StatedPlan((lying, route("B", AS_PLANNED["B"])))) == ["stops"]


@pytest.mark.parametrize(
    ("in_time", "too_late", "rule"),
    [
        (Cancel("b", 30), Cancel("b", 29), "event"),
        (Breakdown("A", 30), Breakdown("A", 29), "event"),
        (Delay("A", 5, time=25), Delay("A", 6, time=25), "event"),
        (Change("b", 30, demand=2), Change("b", 29, demand=2), "capacity"),
        (Change("b", 30, window=Window(0, 1)), Change("b", 29, window=Window(0, 1)), "window"),
    ],
)
def test_an_event_binds_only_the_services_that_start_after_it(in_time, too_late, rule):
    assert rules(report(), in_time) == []
    assert rules(report(), too_late) == [rule]


def test_a_waiting_vehicle_begins_at_the_moment_that_a_change_opens_the_window():
    early = report(A="a@10 b@27 end@47")
    assert rules(early, Change("b", 27, window=Window(0, 200))) == []
    assert "window" in rules(early, Change("b", 28, window=Window(0, 200)))


def test_nobody_sets_out_before_the_order_or_before_joining():
    order = Customer("d", Place(-20, 0), 50)
    assert rules(report(B="c@10 d@25 end@45"), NewCustomer(order, 15)) == []
    assert rules(report(B="c@10 d@25 end@45"), NewCustomer(order, 16)) == ["event"]
    assert rules(report(B="", C="c@15 end@25"), NewVehicle(Vehicle("C"), 5)) == []
    assert rules(report(B="", C="c@15 end@25"), NewVehicle(Vehicle("C"), 6)) == ["event"]


def test_only_a_vehicle_that_was_held_up_may_come_home_late():
    late = report(B="c@10 end@150")
    assert rules(late, Delay("B", 130, time=12)) == []
    assert rules(replace(late, found=(Breakdown("B", 12), Repair("B", 140)))) == []
    assert rules(late, Repair("B", 140)) == ["shift"]
    assert rules(late, Delay("A", 130, time=40)) == ["shift"]


@pytest.mark.parametrize(
    "stated",
    [
        report(A="a@10!", B="c@10 b@45 end@65"),
        report("a", A="!", B="c@10 end@20 b@45 end@65"),
        report(A="a@10!", B="c@10 end@20 b@40 end@60"),
    ],
    ids=["turns off on its way home", "forgets a service", "knows of the breakdown ahead"],
)
def test_the_past_is_fixed(stated):
    assert rules(stated, Breakdown("A", 25)) == []
    assert rules(stated, Breakdown("A", 25), first_plan=FIRST_PLAN) == ["past"]


def leaving(stated, vehicle, *times):
    """The report with the times at which that vehicle left for each of its stops."""

    def timed(route):
        return replace(
            route, stops=tuple(replace(s, leaves=t) for s, t in zip(route.stops, times, strict=True))
        )

    return replace(stated, routes=tuple(timed(r) if r.vehicle == vehicle else r for r in stated.routes))


def test_a_place_cannot_change_once_a_vehicle_has_left_for_it():
    stated = leaving(report(), "A", 0, 15, 30)
    assert rules(stated, Change("b", 16, Place(40, 0))) == []
    assert "time" in rules(stated, Change("b", 15, Place(40, 0)))


@pytest.mark.parametrize("event", [Change("b", 5, Place(40, 0)), Change("b", 20, demand=2), Cancel("b", 20)])
def test_an_event_is_not_undone_by_the_report_s_word(event):
    other = Delay("B", 1, time=12)
    denying = replace(leaving(report(), "A", 0, 0, 30), told=(other,))
    assert rules(denying, other) == []
    assert rules(denying, other, event) != []


def test_a_repair_mends_a_silence_that_was_found_at_the_same_moment():
    stated = replace(report(), told=(Repair("A", 12),), found=(Breakdown("A", 12),))
    assert rules(stated, Repair("A", 12)) == []


@pytest.mark.parametrize("stops", ["a@10 (b)@25 end@45", "a@10 b@48 end@68"])
def test_a_silent_vehicle_may_have_driven_on(stops):
    stated = report("b" * ("(" in stops), A=stops)
    assert rules(replace(stated, found=(Breakdown("A", 16), Repair("A", 48)))) == []


@pytest.mark.parametrize(
    ("order", "ordered", "expected"),
    [
        ({"window": Window(110, 120)}, 0, ["shift"]),
        ({}, 13, ["shift"]),
        ({}, 11, []),
    ],
    ids=["never within its hours", "ordered after the delay", "may have been its own"],
)
def test_a_hold_up_excuses_no_new_work_after_the_shift(order, ordered, expected):
    events = NewCustomer(Customer("d", Place(-20, 0), 50, **order), ordered), Delay("B", 80, time=12)
    assert rules(report(B="c@10 d@110 end@130"), *events) == expected


@pytest.mark.parametrize(("start", "expected"), [(45, []), (46, ["duration"])])
def test_new_work_ends_within_the_duration(start, expected):
    problem = replace(PROBLEM, vehicles=(Vehicle("A"), Vehicle("B", max_duration=50)))
    events = Delay("B", 5, time=12), NewCustomer(Customer("d", Place(-20, 0), 50, service=5), 20)
    violations = check(problem, report(B=f"c@10 d@{start} end@80"), events=events).violations
    assert [violation.rule for violation in violations] == expected


@pytest.mark.parametrize(
    ("stops", "ordered", "expected"),
    [("c@10 d@20 end@40", 5, ["locked"]), ("c@10 d@20 end@40", 0, []), ("c@10 end@20 d@40 end@60", 5, [])],
)
def test_the_goods_of_a_locked_order_must_be_fetched(stops, ordered, expected):
    order = NewCustomer(Customer("d", Place(-20, 0), 50, locked=True), ordered)
    assert rules(report(B=stops), order) == expected


def test_a_vehicle_that_missed_the_first_plan_may_come_home_late():
    assert rules(replace(report(B="c@95 end@105"), found=(Repair("B", 85),))) == []
    assert rules(replace(report(B="c@10 end@105"), found=(Repair("B", 85),))) == ["shift"]
