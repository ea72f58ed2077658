import pytest

from dimasa import InputWarning, read_problem
from tests.formats.reading import complaints

PROBLEM = {
    "depot": {"lat": 50, "lon": 10},
    "customers": [{"id": "Field", "lat": 50.1, "lon": 10, "revenue": 9}],
    "vehicles": [{"id": "V"}],
}


def table(road_lat, stretch, **more):
    points = [{"location": [10, 50], "distance": 0}, {"location": [10, road_lat], "distance": stretch}]
    return {
        "code": "Ok",
        "sources": points,
        "distances": [[0, 9000], [9000, 0]],
        "durations": [[0, 600], [600, 0]],
    } | more


def test_the_last_stretch_is_added_with_a_warning(save):
    with pytest.warns(InputWarning, match=r"reaches Field \(2.2 km\)"):
        territory = read_problem(save(PROBLEM), osrm=save(table(50.08, 2225), "roads.json")).territory
    assert territory.distances.tolist() == [[0, 11.225], [11.225, 0]]
    assert territory.durations[0, 1] == pytest.approx(10 + 2.225 * 4)


def test_a_far_place_is_off_the_map_although_osrm_measures_a_little_otherwise(save):
    (line,) = complaints(read_problem, save(PROBLEM), osrm=save(table(50.5, 44478 * 1.003), "roads.json"))
    assert "Field is off the map" in line and "longitude first" not in line


@pytest.mark.filterwarnings("ignore:.*has 0 between places")
def test_fallback_cells_are_called_estimates_and_small_negative_ones_are_zero(save):
    roads = table(50.1, 0, fallback_speed_cells=[[0, 1]], distances=[[0, -99.5], [-1, 0]])
    with pytest.warns(
        InputWarning, match="no road for 1 way, above all of depot and Field; those are estimates"
    ):
        assert not read_problem(save(PROBLEM), osrm=save(roads, "roads.json")).territory.distances.any()
