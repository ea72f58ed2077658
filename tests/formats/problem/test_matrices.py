import math

import numpy as np
import pytest

from dimasa import read_problem
from dimasa.routing.travel import travel_matrices
from tests.formats.reading import CUSTOMERS, DOCUMENT, VEHICLES, complaints

DISTANCES = """\
Road km
;7;Barn;depot;Müller
Müller;1,5;2;3;0
depot;4;5;;6
007;0;7;-;9
Barn;10;0;11;12
Total;15,5
"""
DURATIONS = "from,depot,Müller,007,Barn\ndepot,0,0:10,20,30\nMüller,,0,40,50\n007,,,0,1 h\nBarn,,,,0\n"
AS_FACTORS = DOCUMENT | {"vehicles": [{"id": "Alba"}]}
# Asked for in another order than the problem's. The second point is 111 m from its road.
POINTS = [([11.4, 52.7], 0), ([11.377, 52.673], 111.2), ([11.431, 52.718], 0.4)]
WAYPOINTS = [{"location": location, "distance": distance, "name": ""} for location, distance in POINTS]
OSRM = {
    "code": "Ok",
    "distances": [[0, 1000, 2000], [3000, -0.1, None], [4000, 5000, 0]],
    "durations": [[0, 60, 120], [180, 0, None], [240, 330, 0]],
    "sources": WAYPOINTS,
    "destinations": WAYPOINTS,
}


def in_order(problem, *further):
    territory = problem.territory
    places = [territory.depot, *(customer.place for customer in territory.customers), *further]
    return [matrix.tolist() for matrix in travel_matrices(territory, places)]


def test_tables_are_matched_by_id_and_a_half_is_mirrored(save):
    problem = read_problem(
        save(CUSTOMERS, "orders.csv"),
        vehicles=save("id,end\nAlba,barn\n", "fleet.csv"),
        distances=save(DISTANCES, "km.csv"),
        durations=save(DURATIONS, "minutes.csv"),
    )
    assert in_order(problem, problem.vehicles[0].end) == [
        [[0, 6, 4, 5], [3, 0, 1.5, 2], [math.inf, 9, 0, 7], [11, 12, 10, 0]],
        [[0, 10, 20, 30], [10, 0, 40, 50], [math.inf, 40, 0, 60], [30, 50, 60, 0]],
    ]


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        (DISTANCES.replace("Müller", "Miller"), 'km.csv: lacks the row or the column of "Müller"'),
        (DISTANCES.replace(";12", ";far"), "km.csv: row 6, column E (Müller): must be a number"),
        (DISTANCES.replace(";12", ";-12"), "km.csv: row 6, column E (Müller): must not be negative"),
        (DISTANCES.replace("\nBarn", "\ndepot"), 'km.csv: row 6, column A: "depot" is there twice'),
        ("0,1,2\n1,0,2\n2,1,0\n", "km.csv: a matrix needs the ids"),
    ],
)
def test_a_faulty_matrix(save, table, fault):
    assert complaints(read_problem, save(DOCUMENT), distances=save(table, "km.csv"))[0].startswith(fault)


def test_osrm_gives_kilometres_and_minutes_between_the_places_that_it_was_asked_for(save):
    distances, durations = in_order(read_problem(save(AS_FACTORS), osrm=save(OSRM, "table.json")))
    stretches = np.array([[0, 0.4, 111.2], [0.4, 0, 111.6], [111.2, 111.6, 0]]) / 1000
    assert np.allclose(distances, np.array([[0, 2, 1], [4, 0, 5], [3, math.inf, 0]]) + stretches)
    assert np.allclose(durations, np.array([[0, 2, 1], [4, 0, 5.5], [3, math.inf, 0]]) + 4 * stretches)


def test_osrm_without_waypoints_goes_by_order_and_may_give_only_the_distances(save):
    problem = read_problem(save(DOCUMENT), distances=save({"distances": OSRM["distances"]}, "table.json"))
    assert (in_order(problem)[0][0], problem.territory.durations) == ([0, 1, 2], None)
    assert problem.vehicles[0].speed == 0.5


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"code": "TooBig", "message": "Too many table coordinates"}, "OSRM answered TooBig"),
        ({"destinations": WAYPOINTS[::-1]}, "from every point to every point"),
        (dict.fromkeys(("sources", "destinations"), [{"location": [52.7, 11.4]}] * 3), "longitude first"),
    ],
)
def test_an_answer_of_osrm_that_does_not_fit(save, change, cause):
    assert cause in complaints(read_problem, save(AS_FACTORS), osrm=save(OSRM | change, "table.json"))[0]


def test_a_speed_per_hour_is_not_taken_for_a_factor(save):
    fleet, osrm = save(VEHICLES.replace("speed", "speed (km/h)"), "fleet.csv"), save(OSRM, "table.json")
    assert (
        "a speed only scales them" in complaints(read_problem, save(DOCUMENT), vehicles=fleet, osrm=osrm)[0]
    )
    with pytest.warns(UserWarning, match="30 times as fast"):
        read_problem(save(DOCUMENT), osrm=osrm)
