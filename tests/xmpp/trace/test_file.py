import json

import pytest

from dimasa import InputError, InputWarning, StateChange, TracedMessage
from dimasa.xmpp.trace.file import TraceWriter, read_trace
from tests.xmpp.samples import AWKWARD

ENTRIES = [
    StateChange(1.0, "a@x", "vehicle phase 1", "joining"),
    TracedMessage(2.0, "a@x", "c@x", "subscribe", "dimasa-planning", "k-1", "join", 2, AWKWARD),
    TracedMessage(3.0, "c@x", "a@x", "request", "dimasa-planning", "k-2", "call", 90, "Let us plan."),
    StateChange(4.0, "a@x", "vehicle phase 1", "fetching", "joining", "call"),
]


@pytest.fixture
def trace(tmp_path):
    with (path := tmp_path / "trace.jsonl").open("w") as file:
        writer = TraceWriter(file)
        for entry in ENTRIES:
            writer.add(entry)
        writer.flush()
    return path


def test_each_line_is_a_message_and_nothing_is_lost(trace):
    assert [json.loads(line)["type"] for line in trace.read_text().splitlines()] == ["join", "call"]
    assert read_trace(trace) == ENTRIES


def test_a_last_line_that_a_kill_cut_short_is_left_out(trace):
    trace.write_text(trace.read_text()[:-20])
    with pytest.warns(InputWarning, match="line 2 is cut short"):
        assert read_trace(trace) == ENTRIES[:2]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"version":1', '"version":2', "line 1: the trace is version 2"),
        ('"sender"', '"s"', "line 1: .*sender"),
    ],
)
def test_another_kind_of_file_is_refused(trace, old, new, complaint):
    trace.write_text(trace.read_text().replace(old, new))
    with pytest.raises(InputError, match=complaint):
        read_trace(trace)
