import pytest

import dimasa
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


def _problem(places, **more):
    depot, *others = places
    customers = [{"id": f"c{number}", "revenue": 1, **place} for number, place in enumerate(others, 1)]
    return {"depot": depot, "customers": customers, "vehicles": [{"id": "V"}], **more}


_VILLAGES = [{"lat": 48.1, "lon": 11.5}, {"lat": 48.15, "lon": 11.55}, {"lat": 48.4, "lon": 11.3}]
_NO_ROAD_TO_THE_LAST = [[0, 7, 0], [7, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    ("document", "doubt"),
    [
        (_problem([*_VILLAGES, {"lat": 0, "lon": 0}]), "lat and lon are 0, 0 for c3"),
        (_problem([{"x": p["lon"] + 0.003, "y": p["lat"]} for p in _VILLAGES]), "x and y look like degrees"),
        (_problem(_VILLAGES, distances=_NO_ROAD_TO_THE_LAST), "distances has 0 .* above all for c2;"),
        (_problem([{}] * 3, distances=_NO_ROAD_TO_THE_LAST), "distances has 0 .* above all for c2;"),
    ],
)
def test_a_place_that_cannot_be_is_named(save, document, doubt):
    with pytest.warns(dimasa.InputWarning, match=doubt):
        dimasa.read_problem(save(document))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "document",
    [
        _problem([{"x": 0, "y": 0}, {"x": 1.234, "y": 2.345}, {"x": -1.111, "y": 0.5}]),
        _problem([{"x": 40, "y": 50}, {"x": 42, "y": 51}]),
        _problem([*_VILLAGES[:2], _VILLAGES[1]], distances=[[0, 7, 7], [7, 0, 0], [7, 0, 0]]),
    ],
)
def test_small_planes_and_neighbours_are_no_mistake(save, document):
    assert dimasa.read_problem(save(document)).territory.customers


@pytest.mark.parametrize(
    ("text", "name", "kind"),
    [
        ('{"vehicles": [{"id": 1}], "jobs": []}', "request.json", "a VROOM request"),
    ],
)
def test_another_tools_file_is_refused_in_one_line_that_says_what_it_is(save, text, name, kind):
    with pytest.raises(dimasa.InputError, match=kind) as raised:
        dimasa.read_problem(save(text, name))
    assert len(raised.value.lines) == 1
