import math

import numpy as np
import pytest

from dimasa.routing.model import Place, Territory
from dimasa.routing.projection import MapKind, Projection


def points(places, distances=None):
    return Projection(Territory(places[0], (), distances=distances)).points(places)


def test_the_globe_is_in_kilometres_with_north_up_across_the_date_line():
    kind, (_, east, north) = points(
        [Place(lat=60, lon=179.5), Place(lat=60, lon=-179.5), Place(lat=60.05, lon=179.5)]
    )
    assert kind is MapKind.GLOBE
    assert east == pytest.approx((55.6, 0), abs=0.1)
    assert north == pytest.approx((0, 5.56), abs=0.01)


@pytest.mark.parametrize("size", [12, 300])
def test_a_sketch_keeps_near_places_near(size):
    truth = np.random.default_rng(0).random((size, 2))
    distances = np.linalg.norm(truth[:, None] - truth, axis=2)
    kind, sketch = points([Place(index=row) for row in range(size)], distances)
    drawn = np.linalg.norm(np.array(sketch)[:, None] - sketch, axis=2)
    assert kind is MapKind.SKETCH
    assert np.corrcoef(drawn.ravel(), distances.ravel())[0, 1] > 0.98


@pytest.mark.parametrize("rows", [[[0.0]], [[0, math.inf], [math.inf, 0]], [[math.inf] * 3] * 3])
def test_a_sketch_needs_no_roads(rows):
    _, sketch = points([Place(index=row) for row in range(len(rows))], np.array(rows))
    assert np.isfinite(sketch).all() and len(sketch) == len(rows)


def test_one_place_without_coordinates_makes_a_sketch():
    kind, _ = points([Place(0, 0, index=0), Place(index=1)], np.array([[0.0, 3], [3, 0]]))
    assert kind is MapKind.SKETCH
