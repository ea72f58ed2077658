import pytest

import dimasa
from dimasa import read_plan, read_problem
from tests.formats.reading import complaints

SOLOMON = """\
Tiny

VEHICLE
NUMBER     CAPACITY
  2         20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0    100      0
    1      2.5    1      5     10     50      9
"""
VRPLIB = """\
NAME : tiny
TYPE : CVRP
DIMENSION : 2
CAPACITY : 20
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 2.5 1
DEMAND_SECTION
1 0
2 5
DEPOT_SECTION
1
-1
EOF
"""


@pytest.mark.parametrize(
    ("text", "rounding", "way"),
    [
        (SOLOMON, None, 2.6),
        (VRPLIB, None, 3),
        (VRPLIB.replace("EUC", "FLOOR"), None, 2),
        (SOLOMON, "none", 7.25**0.5),
        (SOLOMON, "trunc", 2),
        (SOLOMON, "ceil", 3),
        (
            VRPLIB.replace("EUC_2D", "EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW\nEDGE_WEIGHT_SECTION\n7"),
            None,
            7,
        ),
    ],
)
def test_distances_are_rounded_as_the_format_or_the_user_says(save, text, rounding, way):
    problem = read_problem(save(text, "tiny.txt"), rounding=rounding)
    verdict = dimasa.check(problem, read_plan(save("Route #1: 1\n", "tiny.sol"), problem))
    assert (verdict.violations, verdict.total_profit) == ((), pytest.approx(-2 * way))
    assert (problem.territory.customers[0].demand, problem.vehicles[0].capacity) == (5, 20)


@pytest.mark.parametrize(
    "lines", ["1\n2 3\n4 5 6", "1 2 3 4\n5 6", "1 2 3\n4 5 6", "1 2 3 4 5 6", "1\n2\n3\n4\n5\n6"]
)
def test_a_triangular_matrix_is_the_same_however_its_lines_wrap(save, lines):
    head = "DIMENSION : 4\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW\nEDGE_WEIGHT_SECTION"
    distances = read_problem(save(f"{head}\n{lines}\nEOF\n", "wrapped.vrp")).territory.distances
    assert distances.tolist() == [[0, 1, 2, 4], [1, 0, 3, 5], [2, 3, 0, 6], [4, 5, 6, 0]]


def test_a_misstated_cost_is_a_violation(save):
    problem = read_problem(save(SOLOMON, "tiny.txt"))
    (violation,) = dimasa.check(
        problem, read_plan(save("Route #1: 1\nCost 5.1\n", "s.txt"), problem)
    ).violations
    assert violation.rule == "profit"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SOLOMON.replace("2.5", "2,5"), "line 11 has something other than numbers"),
        (VRPLIB.replace("DIMENSION : 2", "DIMENSION : 3"), "NODE_COORD_SECTION has 2 lines, not 3"),
        (VRPLIB.replace("DIMENSION : 2", "DIMENSION : 9999999999"), "the limit is 5,000"),
        (VRPLIB.replace("DEMAND_", "BACKHAUL_"), "BACKHAUL is not supported"),
        (VRPLIB.replace("1\n-1", "1\n2\n-1"), "only one depot"),
        (VRPLIB.replace("EUC_2D", "GEO"), "EDGE_WEIGHT_TYPE must be"),
    ],
)
def test_an_instance_that_cannot_be_kept_to_is_refused(save, text, cause):
    assert cause in complaints(read_problem, save(text, "tiny.vrp"))[0]


@pytest.mark.parametrize(("folder", "suffix", "count"), [("solomon", ".txt", 56), ("homberger", ".vrp", 3)])
def test_every_published_solution_has_its_published_cost(shared, folder, suffix, count):
    solutions = sorted((shared / "data" / folder).glob("*.sol"))
    assert len(solutions) == count
    for solution in solutions:
        problem = read_problem(solution.with_suffix(suffix))
        verdict = dimasa.check(problem, read_plan(solution, problem))
        published = float(solution.read_text().split()[-1])
        assert (verdict.violations, verdict.total_profit) == ((), pytest.approx(-published)), solution.name
