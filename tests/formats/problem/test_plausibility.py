import pytest

from dimasa import InputWarning, read_problem


def on_the_globe(*points):
    depot, *places = ({"lat": lat, "lon": lon} for lat, lon in points)
    customers = [{"id": f"c{n}", "revenue": 9} | place for n, place in enumerate(places, 1)]
    return {"depot": depot, "customers": customers, "vehicles": [{"id": "v"}]}


@pytest.mark.parametrize(
    ("points", "doubt"),
    [
        ([(48.1, 11.5), (48.2, 11.6), (11.4, 48.3)], "look swapped for c2"),
        ([(10, 60), (10.2, 60)], "look swapped: latitude 10.2"),
        ([(-74, 40.7), (-74.1, 40.8)], "look swapped: latitude -74"),
    ],
)
def test_coordinates_that_look_swapped(save, points, doubt):
    with pytest.warns(InputWarning, match=doubt):
        read_problem(save(on_the_globe(*points)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lat, lon", [(60, 10), (-1.3, 36.8), (30.1, 31.2), (-34.6, -58.4), (21.3, -157.8)])
def test_coordinates_that_are_right(save, lat, lon):
    assert (
        read_problem(save(on_the_globe((lat, lon), (lat + 0.1, lon), (lat + 2, lon - 1)))).territory.depot.lat
        == lat
    )
