import io
import os
import pickle
import runpy
from contextlib import suppress
from random import Random

import numpy as np
import pytest

from dimasa import Customer, InputError, Place, Vehicle, Window, read_problem
from dimasa.formats.instances.lopez_sanchez import parse_instance
from dimasa.formats.problem.parser import parse_problem

INSTANCE = {
    "name": "tiny",
    "node_coord": np.array([[50, 50], [53, 54], [50, 54]]),
    "demand": np.array([0, 3, 4]),
    "service_time": [0, 0, 2],
    "edge_weight": np.array([[0.0, 5, 4], [5, 0, 3], [4, 3, 0]]),
    "revenue": [0, 20, np.float64(30.5)],
    "vehicles": 2,
    "capacity": np.int64(10),
    "autonomy": 100,
    "time_window": [[0, 90], [0, 10], [5, 20]],
}


def npy(value) -> bytes:
    file = io.BytesIO()
    np.save(file, value)
    return file.getvalue()


def npy_with_pickle(pickled: bytes) -> bytes:
    content = npy({})
    return content[: content.index(b"\n") + 1] + pickled


@pytest.mark.parametrize("saved", [INSTANCE, {"name": "tiny", "static_instance": INSTANCE, "event": {}}])
def test_static_and_dynamic_instances(save, saved):
    problem = read_problem(save(npy(saved), "tiny.NPY"))
    assert (problem.name, problem.territory.hours, problem.territory.distances) == (
        "tiny",
        Window(0, 90),
        None,
    )
    assert problem.territory.customers[1] == Customer("c2", Place(50, 54), 30.5, 4, 2, Window(5, 20))
    assert problem.vehicles == tuple(Vehicle(id_, "standard", 0, 10, 100) for id_ in ("v1", "v2"))


def test_a_matrix_that_is_not_straight_lines_is_kept(save):
    roads = np.asfortranarray([[0.0, 7, 4], [5, 0, 3], [4, 3, 0]]).astype(">f4")
    problem = read_problem(save(npy(INSTANCE | {"edge_weight": roads}), "roads.npy"))
    assert problem.territory.distances.tolist() == roads.tolist()


def test_a_pickle_runs_nothing(save, tmp_path):
    class MakesDirectory:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    with pytest.raises(InputError, match="mkdir, which is not allowed"):
        read_problem(save(npy({"name": MakesDirectory()}), "hostile.npy"))
    assert not (tmp_path / "made").exists()


class HugeArray:
    def __reduce__(self):
        return np.ndarray, ((10**12,),)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        pytest.param(b"{}", "does not begin as a NumPy file", id="json"),
        pytest.param(npy(np.zeros(3)), "holds no dict", id="plain array"),
        pytest.param(npy(INSTANCE)[:-40], "cut short", id="truncated"),
        pytest.param(npy({}), "node_coord: is required", id="other dict"),
        pytest.param(npy(INSTANCE | {"demand": [0]}), "has 1 entries, but node_coord has 3", id="ragged"),
        pytest.param(npy(INSTANCE | {"revenue": [0, 1, np.nan]}), "NaN", id="nan"),
        pytest.param(npy(INSTANCE | {"vehicles": 10**9}), "at most 500", id="huge fleet"),
        pytest.param(npy(INSTANCE | {"demand": np.empty((10**9, 0))}), "demand", id="huge empty array"),
        pytest.param(npy({"name": HugeArray()}), "damaged", id="huge allocation"),
        pytest.param(npy_with_pickle(b"Nr\xff\xff\xff\x7f."), "holds no dict", id="huge memo"),
        pytest.param(npy_with_pickle(b"B\xff\xff\xff\xff."), "cut short", id="huge length"),
        pytest.param(npy_with_pickle(b"})" + b"\x85" * 200_000 + b"Ns."), "damaged", id="deep key"),
        pytest.param(npy_with_pickle(b"N" * 600_000 + b"."), "limit", id="endless"),
        pytest.param(npy_with_pickle(pickle.dumps({1, 2})), "opcode EMPTY_SET", id="set"),
    ],
)
def test_other_files_are_refused(save, content, expected):
    with pytest.raises(InputError, match=expected):
        read_problem(save(content, "other.npy"))


def test_damage_anywhere_never_ends_in_a_traceback():
    random, intact = Random(0), npy(INSTANCE)
    for _ in range(3000):
        content = bytearray(intact)
        content[random.randrange(len(content))] = random.randrange(256)
        with suppress(InputError):
            parse_problem(parse_instance(bytes(content), "damaged"), "damaged")


def test_every_published_instance_reads_as_the_independent_judge_reads_it(shared):
    judge = runpy.run_path(str(shared / "check_plan.py"))
    paths = sorted(shared.glob("data/fptw/*/*.npy"))
    assert len(paths) == 160
    for path in paths:
        theirs = judge["read_npy"](path)
        expected = parse_problem({key: theirs[key] for key in ("depot", "customers", "vehicles")}, "judge")
        problem = read_problem(path)
        assert vars(problem.territory) == vars(expected.territory)
        assert problem.vehicles == expected.vehicles
