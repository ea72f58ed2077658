"""What users stored with a release reads as it did, and their calls and commands give what they gave."""

import shutil

import pytest

import dimasa
from tests.release.pins import HERE, RELEASES, customers_in, each, evaluate, losses, run_commands, stored


@pytest.mark.parametrize(("release", "call"), each("calls.json"))
def test_a_call_returns_what_it_did(release, call, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / release / "files", tmp_path / "files"))
    assert losses(stored(release, "calls.json")[call], evaluate(call)) == []


@pytest.mark.parametrize("release", RELEASES)
def test_the_commands_print_and_exit_as_they_did(release, tmp_path):
    folder = shutil.copytree(HERE / release / "files", tmp_path / "files")
    then = stored(release, "commands.json")
    assert losses(then, run_commands(list(then), folder)) == []


@pytest.mark.parametrize(("release", "name"), each("encodings.json"))
def test_a_short_csv_file_has_the_same_names(release, name):
    table = HERE / release / "files" / "encodings" / name
    if "-cp850-" in name or "-mac_roman-" in name:
        # The decoder knows neither of these old code pages, so the user is told how to save the file.
        with pytest.raises(dimasa.InputError, match="save the file as CSV UTF-8"):
            customers_in(table)
    else:
        assert customers_in(table) == stored(release, "encodings.json")[name]


@pytest.mark.parametrize("release", RELEASES)
def test_a_ledger_keeps_its_days_when_another_is_booked(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / release / "files", tmp_path / "files"))
    problem = dimasa.read_problem("ab.json")
    dimasa.Ledger("season.json").book(dimasa.plan(problem, transport="direct"), problem, "one more")
    call = "dimasa.Ledger('season.json').season()"
    *earlier, last = evaluate(call)["bookings"]
    assert losses(stored(release, "calls.json")[call]["bookings"], earlier) == []
    assert last["day"] == "one more"


@pytest.mark.parametrize("release", RELEASES)
def test_a_faulty_file_still_raises_its_faults(release):
    with pytest.raises(dimasa.InputError) as raised:
        dimasa.read_problem(HERE / release / "files" / "faulty.json")
    causes = {fault.location: fault.cause for fault in raised.value.faults}
    assert "required" in causes["customers", 0, "revenue"]


@pytest.mark.parametrize(
    ("now", "is_lost"),
    [
        ({"a": [1.0, {"b": True, "new": 0}], "new": 0}, False),
        ({"a": [1.001, {"b": True}]}, True),
        ({"a": [1, {"b": 1}]}, True),
        ({"a": [1, {}]}, True),
        ({"a": [1, {"b": True}, 2]}, True),
    ],
)
def test_only_new_fields_are_no_loss(now, is_lost):
    assert bool(losses({"a": [1, {"b": True}]}, now)) == is_lost
