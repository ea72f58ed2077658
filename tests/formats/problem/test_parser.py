import copy
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dimasa import (
    Break,
    Customer,
    InputError,
    Metric,
    Place,
    Problem,
    Territory,
    UnloadingPlace,
    Vehicle,
    Window,
)
from dimasa.formats import limits
from dimasa.formats.problem.document import problem_document
from dimasa.formats.problem.files import read_problem, validated, write_problem
from dimasa.formats.problem.parser import parse_problem

FARMS = {
    "depot": {"x": 0, "y": 0, "window": [0, 480]},
    "customers": [
        {"id": "Peña", "x": 3, "y": 4, "revenue": 50, "window": [0, 100], "needs": ["plough"]},
        {"id": "b", "x": 6, "y": 8, "revenue": 70, "demand": 2.5, "service": 10, "optional": True},
    ],
    "vehicles": [{"id": "v", "capacity": 10, "tools": ["plough"], "start": {"x": 1, "y": 1}}],
}
ROADS = {
    "depot": {},
    "customers": [{"id": "a", "revenue": 9}],
    "vehicles": [{"id": "v", "end": {"index": 2}}],
    "distances": [[0, 1, None], [2, 0, 3], [4, 5, 0]],
}


def changed(document, path, value):
    """A copy in which the dotted `path` has `value`."""
    document = parent = copy.deepcopy(document)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        parent = parent[step]
    parent[last] = value
    return document


def refusal(path) -> str:
    with pytest.raises(InputError) as raised:
        read_problem(path)
    assert str(raised.value).startswith(f"{path}: ")
    return str(raised.value)


def test_fields_reach_the_model(save):
    problem = read_problem(save(FARMS))
    assert problem.territory.hours == Window(0, 480)
    assert problem.territory.customers == (
        Customer("Peña", Place(3, 4), 50, window=Window(0, 100), needs=frozenset({"plough"})),
        Customer("b", Place(6, 8), 70, demand=2.5, service=10, optional=True),
    )
    assert problem.vehicles == (Vehicle("v", capacity=10, tools=frozenset({"plough"}), start=Place(1, 1)),)


def test_a_matrix_gives_every_place_a_row_and_null_is_no_road(save):
    problem = read_problem(save(ROADS))
    territory = problem.territory
    assert [territory.depot.index, territory.customers[0].place.index, problem.vehicles[0].end.index] == [
        0,
        1,
        2,
    ]
    assert territory.distances.tolist() == [[0, 1, math.inf], [2, 0, 3], [4, 5, 0]]


def test_durations_need_no_distances(save):
    document = changed(changed(FARMS, "durations", np.ones((4, 4)).tolist()), "vehicles.0.start.index", 3)
    territory = read_problem(save(document)).territory
    assert territory.distances is None
    assert territory.customers[1].place == Place(6, 8, index=2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_and_line_end(save, encoding):
    text = json.dumps(FARMS, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    assert read_problem(save(text.encode(encoding), "FARMS.JSON")).territory.customers[0].id == "Peña"


@pytest.mark.parametrize(
    ("path", "value", "read", "expected"),
    [
        ("customers.0.id", 7, lambda p: p.territory.customers[0].id, "7"),
        ("customers.0.id", 2**60 + 1, lambda p: p.territory.customers[0].id, str(2**60 + 1)),
        ("customers.0.id", "007", lambda p: p.territory.customers[0].id, "007"),
        ("customers.0.id", "[{" * 50, lambda p: p.territory.customers[0].id, "[{" * 50),
        ("customers.0.window", None, lambda p: p.territory.customers[0].window, Window()),
        ("customers.0.window", [5, None], lambda p: p.territory.customers[0].window, Window(5)),
        ("customers.0.window", [5, 5], lambda p: p.territory.customers[0].window, Window(5, 5)),
        ("customers.0.revenue", "12.5", lambda p: p.territory.customers[0].revenue, 12.5),
        ("customers", [], lambda p: p.territory.customers, ()),
        ("vehicles.0.capacity", None, lambda p: p.vehicles[0].capacity, math.inf),
        ("vehicles.0.capacity", 1e18, lambda p: p.vehicles[0].capacity, 1e18),
        ("vehicles.0.break", None, lambda p: p.vehicles[0].id, "v"),
        ("metric", "Manhattan", lambda p: p.territory.metric, Metric.MANHATTAN),
        ("version", 1, lambda p: p.name, ""),
    ],
)
def test_ordinary_values_are_read_as_meant(save, path, value, read, expected):
    assert read(read_problem(save(changed(FARMS, path, value)))) == expected


@pytest.mark.parametrize(
    ("document", "path", "value", "expected"),
    [
        (
            FARMS,
            "customers.1.demnad",
            1,
            'customers[1].demnad (id "b"): unknown field; did you mean "demand"?',
        ),
        (FARMS, "Vehicles", [], 'did you mean "vehicles"?'),
        (FARMS, "vehicles.0.start.z", 1, 'vehicles[0].start.z (id "v"): unknown field'),
        (FARMS, "customers.1.id", "Peña", "duplicate id; customers[0] has it too"),
        (FARMS, "customers.1.id", " ", "customers[1].id: must not be blank"),
        (FARMS, "customers.1.id", "\ud800", "half of a Unicode character"),
        (FARMS, "customers.1.revenue", None, 'revenue (id "b"): is required'),
        (FARMS, "customers.1.window", [50, 10], "opens at 50, after it closes at 10"),
        (FARMS, "customers.1.x", math.nan, "must be a finite number, not NaN"),
        (FARMS, "vehicles.0.capacity", math.inf, "must be a finite number, not Infinity"),
        (FARMS, "customers.1.revenue", 10**400, "must be a finite number"),
        (FARMS, "customers.1.revenue", 1e12, "must be at most 1e+09"),
        (FARMS, "customers.1.revenue", True, "must be a number, not true"),
        (FARMS, "customers.1.optional", "no", 'must be true or false, not the text "no"'),
        (FARMS, "customers.1.demand", -1, "must not be negative, but is -1"),
        (FARMS, "customers.1.needs", "plough", "must be a list"),
        (FARMS, "customers.1.needs", ["Plough "], 'no vehicle has "Plough ", but one has "plough"'),
        (FARMS, "customers.1.revenue", "1.250", "could mark decimals or thousands"),
        (FARMS, "customers.1", 5, "customers[1]: must be an object"),
        (FARMS, "vehicles.0.speed", 0, "must be at least"),
        (FARMS, "vehicles", [], "vehicles: must have at least one entry"),
        (FARMS, "customers.1.y", None, "is required with x"),
        (FARMS, "depot", {}, "depot: needs x and y, or lat and lon"),
        (FARMS, "vehicles.0.start", {"lat": 1, "lon": 2}, "has lat/lon, but earlier places have x/y"),
        (FARMS, "depot", {"lat": 91, "lon": 2}, "depot.lat: must be from -90 to 90"),
        (FARMS, "depot.lat", 1, "has both"),
        (FARMS, "depot.index", 0, "the problem has no matrix"),
        (FARMS, "metric", "taxi", "must be euclidean or manhattan"),
        (FARMS, "version", 2, "the file is version 2, but this dimasa reads version 1"),
        (FARMS, "distances", [[0, 1], [1, 0]], "has 2 rows, but the depot and the customers need 3"),
        (ROADS, "distances.1", [2, 0], "distances[1]: is a list of 2, but a square matrix of 3 rows"),
        (ROADS, "distances.0.1", math.nan, "distances[0][1]: must be a finite number, not NaN"),
        (ROADS, "distances.0.1", math.inf, "null means no road"),
        (ROADS, "distances.0.1", -1, "distances[0][1]: must not be negative"),
        (ROADS, "distances.0.1", False, "must be a number, not false"),
        (ROADS, "distances", [], "has 0 rows"),
        (ROADS, "durations", np.ones((4, 4)).tolist(), "has 4 rows, but distances has 3"),
        (ROADS, "vehicles.0.end.index", 3, "has only rows 0 to 2"),
        (ROADS, "vehicles.0.end", {"x": 1, "y": 1}, 'end.index (id "v"): is required'),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and value.isascii() else "",
)
def test_a_fault_is_named_with_its_place(save, document, path, value, expected):
    assert expected in refusal(save(changed(document, path, value)))


def test_several_windows_and_dimensions_and_the_rules_of_time_are_read_and_written():
    document = changed(FARMS, "customers.1.windows", [[50, None], [5, 10]])
    document["customers"][1]["demand"] = [1, 2]
    rest = {"duration": 30, "window": [50, 70]}
    figures = {"capacity": [None, 4], "max_duration": 60, "cost_per_time": 2}
    document["vehicles"] = [{"id": "v", "break": rest, **figures}]
    problem = validated(parse_problem(document, "problem"))
    customer = problem.territory.customers[1]
    assert (customer.windows, customer.window) == ((Window(5, 10), Window(50)), Window(5))
    assert customer.demand == (1, 2)
    assert problem.vehicles == (
        Vehicle("v", **figures | {"capacity": (math.inf, 4)}, break_=Break(30, Window(50, 70))),
    )


def test_unloading_is_read_and_written_back(save, tmp_path):
    figures = {
        "unload": [{"x": 1, "y": 2, "service": 5, "window": [0, 90]}],
        "max_stops": 3,
        "max_daily_load": 30,
    }
    problem = read_problem(save(changed(FARMS, "vehicles", [{"id": "v", **figures}])))
    yard = UnloadingPlace(Place(1, 2), 5, Window(0, 90))
    assert problem.vehicles == (Vehicle("v", unload=(yard,), max_stops=3, max_daily_load=30),)
    write_problem(problem, tmp_path / "again.json")
    assert read_problem(tmp_path / "again.json").vehicles == problem.vehicles


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "the file is empty"),
        ("\ufeff \r\n", "the file is empty"),
        ("[]", "must hold one object"),
        ('{"depot": {},\n}', "no comma before a closing bracket"),
        ('{\n// note\n"depot": {}}', "line 2, column 1: JSON allows no comments"),
        ('{"depot": {', "cut short"),
        ('{"name": "a", "name": "b"}', "name: is given twice"),
        ('{"name": "Peña"}'.encode("cp1252"), "save the file as UTF-8"),
        ("1" * 5000, "thousands of digits"),
        ("[" * 50_000, "nested deeper than the limit"),
        ("[" + "[]," * limits.MAX_CONTAINERS + "]", "lists and objects"),
        ("[" + '"",' * limits.MAX_STRINGS + '""]', "keys and strings"),
        ('"' + '\\"' * 200_000, "not JSON"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_file_that_is_no_problem(save, content, expected):
    assert expected in refusal(save(content))


def test_a_path_that_is_no_readable_file(tmp_path, save):
    assert "no such file" in refusal(tmp_path / "missing.json")
    assert "is a directory" in refusal(tmp_path)
    assert "save it as .xlsx or .csv" in refusal(save("id,x,y", "orders.ods"))
    with (huge := tmp_path / "huge.json").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "larger than the limit" in refusal(huge)


def test_counts_are_limited(save):
    assert "the limit is 5,000" in refusal(save(changed(FARMS, "customers", [{}] * 5001)))
    assert "the limit is 500" in refusal(save(changed(FARMS, "vehicles", [{}] * 501)))


def test_faults_come_all_at_once_up_to_a_cap(save):
    three = changed(changed(changed(FARMS, "depot.x", "a"), "customers.1.id", "Peña"), "vehicles.0.speed", -1)
    assert len(refusal(save(three)).splitlines()) == 3
    lines = refusal(save(changed(FARMS, "customers", [{}] * 1000))).splitlines()
    assert len(lines) == limits.MAX_FAULTS + 1
    assert "more faults" in lines[-1]


@pytest.mark.parametrize("document", [FARMS, ROADS, changed(FARMS, "vehicles.0.shift", [0, None])])
def test_a_written_problem_reads_back_the_same(save, tmp_path, document):
    problem = read_problem(save(document))
    write_problem(problem, tmp_path / "copy.json")
    again = read_problem(tmp_path / "copy.json")
    assert (again.territory.customers, again.vehicles) == (problem.territory.customers, problem.vehicles)
    np.testing.assert_equal(problem_document(again), problem_document(problem))


def test_a_problem_built_in_code_is_validated_like_a_file():
    customers = (Customer("a", Place(1, 1), math.nan), Customer("a", Place(1, 1), 5, window=Window(9, 1)))
    territory = Territory(Place(0, 0), customers, distances=np.full((3, 3), -1))
    with pytest.raises(InputError) as raised:
        validated(Problem(territory, (Vehicle("v", speed=0),)))
    assert [fault.location for fault in raised.value.faults] == [
        ("distances", 0, 0),
        ("customers", 0, "revenue"),
        ("customers", 1, "window"),
        ("customers", 1, "id"),
        ("vehicles", 0, "speed"),
    ]


def test_a_problem_built_in_code_may_use_numpy_and_leave_rows_implied():
    territory = Territory(
        Place(), (Customer("a", Place(), np.int64(5)),), distances=np.array([[0, 1], [np.inf, 0]])
    )
    assert validated(Problem(territory, (Vehicle("v"),))).territory.customers[0].place.index == 1


def dotted_paths(value, prefix=""):
    steps = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for step, entry in steps:
        yield f"{prefix}{step}"
        yield from dotted_paths(entry, f"{prefix}{step}.")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.sampled_from([(document, path) for document in (FARMS, ROADS) for path in dotted_paths(document)]),
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
        lambda inner: (
            st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["id", "x", "index"]), inner)
        ),
        max_leaves=5,
    ),
)
def test_any_value_anywhere_is_refused_or_gives_a_valid_problem(where, value):
    try:
        problem = parse_problem(changed(*where, value), "fuzzed")
    except InputError:
        return
    validated(problem)
