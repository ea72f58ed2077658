import pytest

from dimasa.routing import questions as q
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.day.witness import Testimony as RecordContents
from dimasa.routing.proposals import pack
from dimasa.xmpp.protocol import messages as m
from dimasa.xmpp.trace.summaries import summary
from tests.xmpp.samples import SAMPLES


@pytest.mark.parametrize("content", SAMPLES, ids=lambda content: type(content).__name__)
def test_every_message_is_put_into_a_sentence(content):
    assert summary(content)[-1] in ".?"


def test_no_summary_tells_a_dispatcher_a_proposal_or_a_cost():
    routes, stop = pack([((7771, 7772), 7773.0)]), Stop(StopKind.SERVICE, "c1", 1.0, 0.0, 1.0, cost=7774.0)
    answers = [
        q.Priced(routes, 7775.0),
        q.Completed(routes, 1),
        q.Confirm((7771,)),
        q.Confirmation(7773.0, (7771,)),
        q.Objections((q.Objection(7771, q.Rule.CAPACITY),)),
        m.Timetable((stop,)),
        RecordContents(("c1",), (stop,)),
    ]
    assert [text for text in map(summary, answers) if "77" in text or "capacity" in text] == []
