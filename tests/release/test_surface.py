"""A release's public names, flags and documented examples, which later releases may only extend."""

import copy
import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import dimasa
from tests.release.pins import HERE, RELEASES, each, run_commands, stored
from tests.release.surface import breaks, describe


@pytest.mark.parametrize(("release", "name"), each("surface.json"))
def test_a_public_name_is_only_extended(release, name):
    module, _, attribute = name.rpartition(".")
    assert attribute in import_module(module).__all__
    assert breaks(stored(release, "surface.json")[name], describe(name)) == []


def test_a_new_parameter_needs_a_default():
    now = describe("dimasa.Ledger")
    then = copy.deepcopy(now)
    del then["members"]["undo"]["parameters"]["day"]
    assert breaks(then, now) == ["undo: day is new and required"]


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_is_still_taken(release, tmp_path):
    """A command parses all of its flags before it obeys `--help`, so this runs none of them."""
    codes = {" ".join([name, "--help", *flags]): 0 for name, flags in stored(release, "flags.json").items()}
    codes["plan --help --no-such-flag"] = 2
    assert {line: result["code"] for line, result in run_commands(list(codes), tmp_path).items()} == codes


@pytest.fixture(params=RELEASES)
def example(request, tmp_path, monkeypatch):
    """Runs the Python of a page of the release's docs, and returns the names that it leaves."""
    folder = HERE / request.param
    monkeypatch.chdir(shutil.copytree(folder / "examples", tmp_path / "examples"))

    def example(page: str, *, small: bool = True, **given: object) -> dict:
        if small:
            # Planning the whole sample once is enough.
            shutil.copy(folder / "files" / "ab.json", "configs/harvest.json")
        exec(compile(Path(f"{page}.txt").read_text(), page, "exec"), given)
        return given

    return example


def test_the_readme_plans_its_sample(example):
    names = example("README", small=False)
    plan, problem = names["plan"], dimasa.read_problem("configs/harvest.json")
    assert dimasa.check(problem, plan).valid
    # Only a proved plan has a known figure, and a busy machine may reach the example's time limit first.
    assert plan.levels_proved == 0 or plan.worst_profit == pytest.approx(483.82, abs=0.005)


def test_the_example_of_the_commands_plans_and_runs(example):
    names = example("commands")
    assert names["plan"].worst_profit == 40
    assert [route.vehicle for route in names["report"].routes if route.broken] == ["Ana"]


def test_the_example_of_results_compares_and_writes(example):
    assert example("results", dimasa=dimasa)["result"].worst_proved
    assert "north" in Path("plan.html").read_text(encoding="utf-8")
    assert sorted(sheet.name for sheet in Path("sheets").iterdir()) == ["Ana.html", "Bo.html"]


def test_the_example_of_a_season_books_and_undoes(example, capsys):
    example("season", dimasa=dimasa, problem=dimasa.generate(3, 2))
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == ["v1", "v2"]
    assert "monday" in Path("season.html").read_text(encoding="utf-8")
    assert json.loads(Path("season.json").read_text())["days"] == []


def test_the_example_of_disclosure_saves_the_stanzas(example):
    example("disclosure")
    stanzas = Path("stanzas.xml").read_text(encoding="utf-8")
    for word in ("spade:x:metadata", "dimasa/1", "dimasa-planning", "join", "call", "entry", "award"):
        assert f">{word}<" in stanzas
