import asyncio
from xml.etree.ElementTree import fromstring, tostring

import slixmpp
from spade.message import Message

from dimasa.xmpp.protocol.envelope import PART_SIZE, Envelope, Part, pack, write_part
from dimasa.xmpp.protocol.messages import Award
from dimasa.xmpp.transport.stanza_xml import element_xml, from_xml, to_xml
from dimasa.xmpp.transport.wire import Stanza

STANZA = Stanza("a@localhost", "b@localhost", {"performative": "cfp", "reply-with": '<"&>'}, '{"x":"<&"}')


def as_received(stanza, **attributes):
    element = fromstring(f"<stream xmlns='jabber:client'>{to_xml(stanza)}</stream>")[0]
    element.attrib.update({"from": f"{stanza.sender}/resource", **attributes})
    return element


def test_the_sender_is_the_bare_jid():
    assert from_xml(as_received(STANZA)) == STANZA


def test_the_server_passes_on_any_element_as_it_came():
    sent = fromstring(
        """<message xmlns="jabber:client" xml:lang="en" to='a"&lt;'><body>&lt;/body>&amp;</body>&lt;tail>
        <x xmlns='u"&amp;' xmlns:p="p" p:key="1"><y/><z xmlns="">text</z></x></message>"""
    )
    assert tostring(fromstring(element_xml(sent))) == tostring(sent)


def test_a_bounce_is_no_message():
    assert from_xml(as_received(STANZA, type="error")) is None


def test_a_stock_spade_agent_can_read_ours():
    message = Message.from_node(slixmpp.Message(xml=as_received(STANZA)))
    assert message.body == STANZA.body
    assert {name: message.get_metadata(name) for name in STANZA.metadata} == STANZA.metadata


def test_we_can_read_a_stock_spade_agent():
    async def prepared():
        message = Message(STANZA.to, STANZA.sender, STANZA.body, metadata=dict(STANZA.metadata))
        return message.prepare(slixmpp.ClientXMPP(STANZA.sender, "")).xml

    assert from_xml(asyncio.run(prepared())) == STANZA


def test_a_full_part_of_the_worst_characters_stays_under_64_kb():
    encoded = pack(Award(('"<&',) * PART_SIZE, 0.0))
    envelope = Envelope(
        "a@localhost", "b@localhost", encoded.kind, "c" * 128, "i" * 128, "r" * 128, 9, encoded.parts
    )
    assert PART_SIZE < len(to_xml(write_part(Part(envelope, 0, encoded.body(0)), 8)).encode()) < 64_000
