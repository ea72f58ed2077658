"""Tables, rows and shapes from a real OSRM."""

import json
import logging
import math
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

import dimasa
from dimasa import InputWarning, read_problem
from dimasa.formats.roads.client import Osrm, OsrmError, Patience
from dimasa.formats.roads.own_places import without_own_rows
from dimasa.routing.travel import travel_matrices
from tests.formats.reading import complaints
from tests.osrm import ISLAND, TRACK_END, RunningOsrm, crossing, prepare_map

BLOCK_NORTH, BLOCK_EAST = 1.112, 0.716


def problem(*places, vehicle=None):
    customers = [{"id": f"c{number}", "revenue": 50, **place} for number, place in enumerate(places, 1)]
    return {"depot": crossing(0, 0), "customers": customers, "vehicles": [{"id": "V", **(vehicle or {})}]}


def tile_of(level, lat, lon):
    """By OpenStreetMap's definition of its tiles' names."""
    south = 1 - math.log(math.tan(math.radians(45 + lat / 2))) / math.pi
    return level, int((lon + 180) / 360 * 2**level), int(south / 2 * 2**level)


def many(count):
    return [crossing(1 + n % 4, n / count * 5) for n in range(count)]


def test_a_one_way_street_makes_the_way_back_longer_and_an_island_has_no_road(osrm, save):
    distances = read_problem(save(problem(crossing(0, 2), ISLAND)), osrm=osrm.address).territory.distances

    assert distances[0, 1] == pytest.approx(2 * BLOCK_EAST, rel=0.01)
    assert distances[1, 0] == pytest.approx(2 * BLOCK_EAST + 2 * BLOCK_NORTH, rel=0.01)
    assert distances[0, 2] == distances[2, 0] == np.inf


def test_a_pickup_has_a_row_before_the_vehicles_own_places(osrm, save):
    pair = crossing(1, 0) | {"pickup": crossing(0, 2)}
    read = read_problem(save(problem(pair, vehicle={"start": crossing(2, 2)})), osrm=osrm.address)
    territory = without_own_rows(read).territory

    assert (territory.customers[0].pickup.place.index, territory.rows) == (2, 3)
    assert territory.distances[0, 2] == pytest.approx(2 * BLOCK_EAST, rel=0.01)


def test_the_last_stretch_is_driven_but_not_between_neighbours(osrm, save):
    neighbour = TRACK_END | {"lon": TRACK_END["lon"] + 0.001}
    with pytest.warns(InputWarning, match=r"no road that reaches c. \(2.2 km\) and c. \(2.2 km\)"):
        territory = read_problem(save(problem(TRACK_END, neighbour)), osrm=osrm.address).territory

    assert territory.distances[0, 1] == pytest.approx(2 * BLOCK_NORTH, rel=0.01)
    assert territory.durations[0, 1] == pytest.approx(2 * BLOCK_NORTH * 4, rel=0.01)
    assert territory.distances[1, 2] == pytest.approx(BLOCK_EAST / 10, rel=0.01)


def test_a_place_off_the_map_is_refused_by_name(osrm, save):
    (line,) = complaints(read_problem, save(problem(crossing(0, 1), crossing(40, 0))), osrm=osrm.address)
    assert "c2 is off the map: the nearest road that OSRM knows is 39 km away" in line and "extract" in line


def test_pieces_add_up_to_the_whole_whatever_the_servers_limit(osrm, road_map, save, tmp_path, caplog):
    path = save(problem(*many(110)))
    with caplog.at_level(logging.INFO, "dimasa.input"):
        usual = read_problem(path, osrm=osrm.address).territory
    with RunningOsrm(road_map, tmp_path / "small.log", "--max-table-size", "30") as small:
        pieced = read_problem(path, osrm=small.address).territory

    assert np.array_equal(usual.distances, pieced.distances) and np.array_equal(
        usual.durations, pieced.durations
    )
    assert "OSRM: 12,321 of 12,321 roads are fetched (100%)" in caplog.messages


def test_only_new_places_are_asked_for_and_the_cache_outlives_the_server(osrm, save, caplog):
    read_problem(save(problem(*many(9))), osrm=osrm.address)
    path = save(problem(crossing(5, 5), *many(9)))
    with caplog.at_level(logging.INFO, "dimasa.input"):
        grown = read_problem(path, osrm=osrm.address).territory
    osrm.kill()
    with pytest.warns(InputWarning, match="does not answer, so the roads are those that it gave earlier"):
        again = read_problem(path, osrm=osrm.address).territory

    assert caplog.messages[-1] == "OSRM: 21 of 21 roads are fetched (100%)"
    assert np.array_equal(grown.distances, again.distances) and np.isfinite(again.distances).all()
    assert (
        "OSRM does not answer"
        in complaints(read_problem, save(problem(crossing(5, 4))), osrm=osrm.address)[0]
    )


def test_the_cache_is_dropped_when_the_server_has_another_map(osrm, save, tmp_path):
    path = save(problem(crossing(3, 0)))
    quick = read_problem(path, osrm=osrm.address).territory.durations[0, 1]
    osrm.kill()
    with RunningOsrm(prepare_map(tmp_path, speed=25), tmp_path / "slow.log", port=osrm.port):
        assert read_problem(path, osrm=osrm.address).territory.durations[0, 1] == pytest.approx(
            2 * quick, rel=0.1
        )


def test_with_distances_alone_a_vehicle_keeps_its_speed_and_its_own_start_has_a_row(osrm, save):
    fleet = save("id,speed (mph),start_lat,start_lon,shift\nV,10,50.05,10.0,07:00-12:00\n", "fleet.csv")
    read = read_problem(save(problem(crossing(2, 0))), vehicles=fleet, distances=osrm.address)
    (vehicle,), territory = read.vehicles, read.territory

    assert territory.durations is None and vehicle.speed == pytest.approx(16.09344 / 60)
    distances, _ = travel_matrices(territory, [vehicle.start, territory.customers[0].place])
    assert distances[0, 1] == pytest.approx(3 * BLOCK_NORTH, rel=0.01)


def test_saved_maps_follow_the_roads_and_show_tiles_with_their_credit(osrm, save, tmp_path):
    tiles = "http://127.0.0.1:9/{z}/{x}/{y}.png"
    read = read_problem(save(problem(crossing(0, 2))), osrm=osrm.address, tiles=tiles, tiles_credit="<b>Us")
    plan = dimasa.Plan(dimasa.Status.FEASIBLE, (dimasa.Route("V", ("c1",), 0.0),), (), 0.0, None, 0)
    for name in ("plan.geojson", "plan.html"):
        dimasa.write_plan(plan, tmp_path / name, read)

    line = json.loads((tmp_path / "plan.geojson").read_text())["features"][1]["geometry"]["coordinates"]
    assert [10.02, 50.01] in line and [10.0, 50.01] in line
    page = (tmp_path / "plan.html").read_text()
    assert "img-src http://127.0.0.1:9" in page and "&lt;b&gt;Us" in page and "not the roads" not in page
    shown = {
        tuple(map(int, tile)) for tile in re.findall(r'href="http://127.0.0.1:9/(\d+)/(\d+)/(\d+).png', page)
    }
    level = max(shown)[0]
    assert {tile_of(level, **crossing(0, east)) for east in (0, 2)} <= shown and 12 < level < 18


@pytest.mark.parametrize(
    ("extras", "cause"),
    [
        ({"osrm": "ftp://127.0.0.1"}, "must be an address such as http://127.0.0.1:5000"),
        ({"osrm": "http://127.0.0.1:9/table/v1/driving/1,2"}, "must be the server's address alone"),
        ({"tiles": "http://127.0.0.1:9/a.png"}, "must hold {z}, {x}, {y}"),
        ({"tiles": "http://a;b/{z}/{x}/{y}"}, "must be an address"),
        ({"tiles_credit": "Us"}, "needs --tiles"),
    ],
)
def test_a_wrong_address_is_refused(save, extras, cause):
    assert cause in complaints(read_problem, save(problem(crossing(0, 1))), **extras)[0]


@pytest.mark.parametrize(
    ("answers", "outcome"),
    [
        ([(503, ""), (200, {"distances": [[-86.8]], "durations": [[-1]]})], [[0.0]]),
        ([(200, {"distances": [[-101]], "durations": [[1]]})], "cannot be read"),
        ([(200, {"distances": [[1, 2]], "durations": [[1]]})], "cannot be read"),
        ([(404, "<html>")], "HTTP status 404, and not as OSRM does"),
    ],
)
def test_a_server_that_fails_once_is_asked_again_and_nonsense_is_named(answers, outcome):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = answers.pop(0)
            self.send_response(status)
            self.end_headers()
            ends = {"code": "Ok", "sources": [{}], "destinations": [{}]}
            self.wfile.write((body if isinstance(body, str) else json.dumps(ends | body)).encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        client = Osrm(f"http://127.0.0.1:{server.server_port}", Patience(30, 1))
        try:
            found = client.table(
                [dimasa.Place(**crossing(0, 0))], [dimasa.Place(**crossing(1, 0))]
            ).roads.distances.tolist()
        except OsrmError as error:
            found = str(error)
        server.shutdown()
    assert outcome == found or outcome in found
