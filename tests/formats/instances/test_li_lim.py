import pytest

from dimasa import Customer, InputWarning, Pickup, Place, Window, read_problem
from dimasa.routing.rounding import Rounding
from tests.formats.reading import complaints

INSTANCE = """\
3	20	1
0	5	5	0	0	200	0	0	0
1	9	2	-7	40	90	3	4	0
2	1	8	6	0	50	1	0	3
3	2	2	-6	10	120	2	2	0
4	7	7	7	5	60	4	0	1
"""


@pytest.mark.parametrize("head", ["3\t20\t1", "3 20 0", "3 20"])
def test_an_order_is_named_after_its_delivery(save, head):
    problem = read_problem(save(INSTANCE.replace("3\t20\t1", head), "day.txt"))
    territory, pickup = problem.territory, Pickup(Place(7, 7), 4, Window(5, 60))

    assert territory.customers[0] == Customer("c1", Place(9, 2), 0, 7, 3, Window(40, 90), pickup=pickup)
    assert [(c.id, c.demand) for c in territory.customers] == [("c1", 7), ("c3", 6)]
    assert (territory.depot, territory.hours, territory.rounding) == (Place(5, 5), (0, 200), Rounding.NONE)
    assert [(v.id, v.capacity, v.speed) for v in problem.vehicles] == [(f"v{n}", 20, 1) for n in (1, 2, 3)]


def test_another_speed_is_warned_of(save):
    with pytest.warns(InputWarning, match="line 1: its speed plays no part"):
        read_problem(save(INSTANCE.replace("20\t1\n", "20\t2\n"), "day.txt"))


@pytest.mark.parametrize(
    ("good", "bad", "fault"),
    [
        ("3\t20", "0\t20", "line 1: there must be 1 to 500 vehicles"),
        ("200\t0\t0\t0", "200\t0\t0\t1", "line 2: the depot must have 0"),
        ("\t3\t4\t0", "\t3\t4", "line 3: must have nine numbers"),
        ("\t3\t4\t0", "\t3\t9\t0", "line 3: its pickup is node 9, which the file does not have"),
        ("\t3\t4\t0", "\t3\t2\t0", "line 3: its pickup, node 2 on line 4, does not name it in return"),
        ("\t3\t4\t0", "\t3\t0\t0", "line 3: must name either its pickup or its delivery"),
        ("40\t90", "90\t40", "line 3: its window is reversed"),
        ("-6", "-5", "line 4: its load is 6, so its delivery, node 3 on line 5, must have -6, not -5"),
        ("120", "late", 'line 5: "late" is not a number'),
        ("4\t7\t7", "3\t7\t7", "line 6: node 3 is on line 5 too"),
    ],
)
def test_a_broken_file_names_its_line(save, good, bad, fault):
    (told,) = complaints(read_problem, save(INSTANCE.replace(good, bad), "day.txt"))
    assert told.startswith(f"day.txt: {fault}")
