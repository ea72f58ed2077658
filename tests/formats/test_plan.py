import json

import pytest

from dimasa import InputError, Plan, Route, StatedPlan, StatedRoute, Status, Unserved, read_plan, write_plan

PLAN = Plan(
    Status.FEASIBLE,
    (Route("José", ("a", "b"), 12.5), Route("lost", (), 0.0, broken=True)),
    (Unserved("c", "too far"),),
    worst_profit=12.5,
    worst_bound=None,
    levels_proved=0,
)


def test_a_written_plan_reads_back_the_same(tmp_path):
    write_plan(PLAN, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == StatedPlan.of(PLAN)
    document = json.loads((tmp_path / "plan.json").read_bytes())
    assert (document["version"], document["status"], document["worst_bound"]) == (1, "feasible", None)


def test_a_plan_needs_only_vehicles_and_customers(save):
    document = {"routes": [{"vehicle": 1, "customers": [2, "b"], "note": "by hand"}]}
    assert read_plan(save(document)) == StatedPlan((StatedRoute("1", ("2", "b")),))


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({}, "routes: is required"),
        ({"version": 3, "routes": []}, "upgrade dimasa"),
        ({"routes": [{"vehicle": "v"}]}, 'routes[0].customers (id "v"): is required'),
        ({"routes": [{"vehicle": "v", "customers": ["a", None]}]}, "routes[0].customers[1]"),
        ({"routes": [{"vehicle": "v", "customers": [], "profit": float("nan")}]}, "NaN"),
        (
            {"routes": [{"vehicle": "v", "customers": [], "stops": [{"kind": "nap"}]}]},
            "must be service, pickup, visit, unload, break or end",
        ),
        ({"routes": [{"vehicle": "v", "customers": ["a"] * 4000}] * 4}, "the limit is 15,000"),
    ],
)
def test_a_plan_of_the_wrong_form_is_refused(save, document, expected):
    with pytest.raises(InputError) as raised:
        read_plan(save(document))
    assert expected in str(raised.value)
