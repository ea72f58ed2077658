import pytest

import dimasa
from dimasa import read_plan, read_problem
from dimasa.routing.verdict import as_plan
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
        (VRPLIB.replace("1\n-1", "1\n3\n-1"), "DEPOT_SECTION must name nodes from 1 to 2"),
        (VRPLIB.replace("2 5", "3 5"), "DEMAND_SECTION has no line with the number 2"),
        (VRPLIB.replace("CVRP", "PDPTW"), "TYPE PDPTW is not supported: it stands for pickup and delivery"),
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


def square(head="", sections="", kind="EUC_2D"):
    """A rectangle of 3 by 4."""
    nodes = "NODE_COORD_SECTION\n3 4 3\n1 0 0\n4 4 0\n2 0 3\n"
    return f"COMMENT : by GEOFF\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : {kind}\n{head}{nodes}{sections}EOF\n"


def judged(save, text, solution):
    problem = read_problem(save(text, "square.vrp"))
    return problem, dimasa.check(problem, read_plan(save(solution, "square.sol"), problem))


def test_rows_and_routes_go_by_their_numbers(save):
    text = square("VEHICLES : 3\n", "DEMAND_SECTION\n4 1\n1 0\n3 6\n2 5\n")
    problem, verdict = judged(save, text, "Routes: 2\nRoute #3: 1 2\nRoute #1: 3\nCost 20\n")

    assert [(c.place.x, c.demand) for c in problem.territory.customers] == [(0, 5), (4, 6), (4, 1)]
    assert verdict.valid and [route.customers for route in verdict.routes] == [("c3",), (), ("c1", "c2")]


@pytest.mark.parametrize(("kind", "vehicles", "cost"), [("OVRP", 3, 10), ("TSP", 1, 14), ("CVRP", 3, 14)])
def test_the_type_counts(save, kind, vehicles, cost):
    problem, verdict = judged(save, square(f"TYPE : {kind}\n"), "Route #1: 1 2 3\n")
    assert (len(problem.vehicles), verdict.total_profit) == (vehicles, -cost)


@pytest.mark.parametrize(
    ("kind", "head", "way"),
    [
        ("EXACT_2D", "", 7.25**0.5),
        ("EUC_2D", "SCALE : 100\n", 2.69),
        ("FLOOR_2D", "SCALE : 10\n", 2.6),
        ("MAN_2D", "", 4),
    ],
)
def test_a_scale_is_the_precision_of_the_distances(save, kind, head, way):
    _, verdict = judged(save, head + VRPLIB.replace("EUC_2D", kind), "Route #1: 1\n")
    assert verdict.total_profit == pytest.approx(-2 * way)


@pytest.mark.parametrize(
    ("layout", "figures"),
    [
        ("LOWER_DIAG_ROW", "0 1\n0 2 3\n0"),
        ("UPPER_ROW", "1\n2 3"),
        ("UPPER_DIAG_ROW", "0 1 2 0\n3 0"),
        ("LOWER_COL", "1 2 3"),
        ("FULL_MATRIX", "0 1 2 1\n0 3 2 3 0"),
    ],
)
def test_every_layout_of_a_matrix_is_read(save, layout, figures):
    text = (
        "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: "
        f"{layout}\nEDGE_WEIGHT_SECTION\n{figures}"
    )
    assert read_problem(save(text, "m.vrp")).territory.distances.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


def test_prizes_are_the_revenues_of_optional_customers(save):
    _, verdict = judged(save, square(sections="PRIZE_SECTION\n1 0\n2 20\n3 20\n4 1\n"), "Route #1: 1 2\n")
    assert (verdict.valid, verdict.total_profit) == (True, 28)


def test_several_depots_and_a_mixed_fleet(save, tmp_path):
    sections = "DEPOT_SECTION\n1\n2\n-1\nVEHICLES_DEPOT_SECTION\n1 1\n2 2\nCAPACITY_SECTION\n1 5\n2 9\n"
    sections += "VEHICLES_FIXED_COST_SECTION\n1 0\n2 100\nVEHICLES_ALLOWED_CLIENTS_SECTION\n1 4\n2 3 4\n"
    problem, verdict = judged(save, square(sections=sections), "Route #1: 3\nRoute #2: 2\n")

    assert verdict.valid and [route.profit for route in verdict.routes] == [-8, -108]
    assert [vehicle.capacity for vehicle in problem.vehicles] == [5, 9]
    assert [v.rule for v in judged(save, square(sections=sections), "Route #1: 2 3\n")[1].violations] == [
        "tools"
    ]
    dimasa.write_plan(as_plan(verdict), tmp_path / "out.sol", problem)
    assert (tmp_path / "out.sol").read_text().startswith("Route #1: 3\nRoute #2: 2\n")


def test_a_linehaul_is_a_demand_and_a_diagonal_is_no_road(save):
    matrix = "EDGE_WEIGHT_SECTION\n-1 1 2 3\n1 -1 4 5\n2 4 -1 6\n3 5 6 -1\n"
    sections = f"{matrix}LINEHAUL_SECTION\n1 0\n2 7\n3 8\n4 9\n"
    text = square("EDGE_WEIGHT_FORMAT : FULL_MATRIX\n", sections, "EXPLICIT")
    problem, verdict = judged(save, text, "Route #1: 1 2 3\n")
    assert ([c.demand for c in problem.territory.customers], verdict.total_profit) == ([7, 8, 9], -14)


def test_a_duration_limit_gives_every_customer_a_vehicle(save):
    nodes = "".join(f"{node} {node} 0\n" for node in range(1, 9))
    text = (
        f"DIMENSION : 8\nEDGE_WEIGHT_TYPE : EUC_2D\nVEHICLES_MAX_DURATION : 20\nNODE_COORD_SECTION\n{nodes}"
    )
    assert len(read_problem(save(text, "far.vrp")).vehicles) == 7


@pytest.mark.parametrize(
    ("cost", "fits"), [(5.2, "dimacs$"), (52, "dimacs, times 10"), (5386, "none, times 1,000")]
)
def test_a_cost_that_fits_another_rounding_says_which(save, cost, fits):
    with pytest.warns(dimasa.InputWarning, match=f"is the distance with --rounding {fits}"):
        judged(save, VRPLIB, f"Route #1: 1\nCost {cost}\n")


def test_nodes_may_count_from_0_and_a_specification_may_follow_a_section(save):
    nodes = "NODE_COORD_SECTION\n0 5 5\n1 0 0\n-1\nSALESMEN : 2\nDEPOT_SECTION\n1\n-1\n"
    problem = read_problem(save(f"DIMENSION : 2\nEDGE_WEIGHT_TYPE : EUC_2D\n{nodes}", "zero.vrp"))
    assert (problem.territory.depot, len(problem.vehicles)) == (dimasa.Place(0, 0), 2)


def test_a_depots_service_time_is_not_dropped_silently(save):
    with pytest.warns(dimasa.InputWarning, match="service time of a depot"):
        read_problem(save(square(sections="SERVICE_TIME_SECTION\n1 9\n2 0\n3 0\n4 0\n"), "square.vrp"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("NAME: pairs\nTYPE: PDPTW\nSIZE: 3\nNODES\n0 41 2 0 0 240 0 0 0\n", "pickup and delivery"),
        (square("TYPE : OP\nCOST_LIMIT : 9\n"), "COST_LIMIT is not supported"),
        (square().replace("3 4 3", "3 4 3 1"), "two coordinates"),
        (square(sections="DEPOT_SECTION\n5 5\n-1\n"), "the number of one node"),
    ],
)
def test_another_kind_of_instance_is_refused_in_one_line(save, text, cause):
    (line,) = complaints(read_problem, save(text, "other.txt"))
    assert cause in line
