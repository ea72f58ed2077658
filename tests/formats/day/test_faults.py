import pytest

import dimasa
from tests.agents.days import road


def test_a_script_is_read_with_the_clock_times_of_its_problem(save, sample):
    cut = {"time": "09:30", "fault": "cut", "agent": "Alba", "seconds": 12}
    path = save([cut, {"time": "10:00", "fault": "kill", "agent": "Bruno"}], "faults.json")

    assert dimasa.read_faults(path, dimasa.read_problem(sample)) == (
        dimasa.ScriptedFault(570, "cut", "Alba", 12),
        dimasa.ScriptedFault(600, "kill", "Bruno"),
    )


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ('"time": 1, "fault": "kil", "agent": "a"', "fault"),
        ('"time": 1, "fault": "kill", "agent": "A"', '"A" is neither a vehicle nor "coordinator"'),
        ('"fault": "kill", "agent": "a"', "time.* is required"),
        ('"time": 1, "fault": "kill", "agent": "a", "seconds": -1', "seconds"),
        ('"time": 1, "fault": "kill", "agent": "a", "second": 1', 'did you mean "seconds"'),
        ('"time": 1, "fault": "cut", "agent": "coordinator"', "without which the day cannot end"),
    ],
)
def test_a_faulty_line_is_named(save, fields, complaint):
    path = save(f'{{"time": 0, "fault": "cut", "agent": "b"}}\n{{{fields}}}\n', "faults.jsonl")

    with pytest.raises(dimasa.InputError, match=f"faults.jsonl.*line 2.*{complaint}"):
        dimasa.read_faults(path, road())
