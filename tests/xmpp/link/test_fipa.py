"""What users of FIPA and of SPADE expect of a message."""

from xml.etree.ElementTree import fromstring

import pytest
from slixmpp import Message as Node
from spade.message import Message
from spade.template import Template

from dimasa.routing.questions import Confirm
from dimasa.xmpp.link.inbox import Delivery, Silence
from dimasa.xmpp.protocol.envelope import Envelope, Part, pack, read_part, write_part
from dimasa.xmpp.protocol.messages import Failure
from dimasa.xmpp.transport.stanza_xml import to_xml
from tests.xmpp.link.test_link import notices, pair
from tests.xmpp.simulation import Weather, simulated

QUESTION = pack(Confirm((1,)))
STANZA = write_part(Part(Envelope("a", "b", QUESTION.kind, "talk-1", "id-1", round=3), 0, QUESTION.text), 8)


def changed(**metadata):
    return STANZA._replace(metadata={**STANZA.metadata, **metadata})


def test_a_template_of_spade_matches_the_conversation_as_its_thread():
    xml = to_xml(STANZA._replace(to="b@x")).replace("<message", '<message xmlns="jabber:client" from="a@x"')
    message = Message.from_node(Node(xml=fromstring(xml)))

    assert Template(thread="talk-1").match(message) and not Template(thread="talk-2").match(message)


def test_our_own_parameters_may_have_the_prefix_of_fipa():
    metadata = {f"X-{name}" if name in ("type", "round") else name: v for name, v in STANZA.metadata.items()}

    assert read_part(STANZA._replace(metadata=metadata)) == read_part(STANZA)


@pytest.mark.parametrize(
    ("stanza", "answers"),
    [
        (changed(type="of-the-future"), 1),
        (STANZA._replace(body="{"), 1),
        (changed(type="of-the-future", performative="not-understood"), 0),
    ],
)
@simulated
async def test_what_cannot_be_read_is_answered_once_with_not_understood(stanza, answers):
    a, _, network = await pair(weather := Weather())
    network.carry(stanza)
    await notices(a, 30)

    assert weather.types().count("not-understood") == answers


@simulated
async def test_a_peer_that_tells_of_its_failure_is_soon_found_silent():
    a, b, network = await pair(Weather())
    b.send("a", Failure(), "talk-1")
    del network.listeners["b"]

    assert await notices(a, 3, Silence | Delivery) == [Silence("b")]
