"""A stanza as XML, with its metadata in the data form that SPADE reads and writes.

SPADE's own `Message.prepare` and slixmpp's serialiser take milliseconds for one part, and turn each quotation
mark into six bytes. Even ElementTree takes six times as long as `to_xml`, for every stanza of every round.
"""

from html import escape
from xml.etree.ElementTree import Element

from dimasa.xmpp.transport.accounts import address_in
from dimasa.xmpp.transport.wire import Stanza

MESSAGE = "{jabber:client}message"
PRESENCE = "{jabber:client}presence"

_FORM = "{jabber:x:data}"
_XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace"
_TITLE = "spade:x:metadata"


def to_xml(stanza: Stanza) -> str:
    # No `from`: the server stamps it, and ejabberd drops a client that gets it wrong.
    fields = "".join(
        f'<field var="{escape(name)}"><value>{escape(value, quote=False)}</value></field>'
        for name, value in stanza.metadata.items()
    )
    form = f'<x xmlns="jabber:x:data" type="form"><title>{_TITLE}</title>{fields}</x>' if fields else ""
    body = escape(stanza.body, quote=False)
    return f'<message to="{escape(stanza.to)}" type="chat"><body>{body}</body>{form}</message>'


def from_xml(message: Element) -> Stanza | None:
    """None for a server's bounce, which bears a dead agent's name and would pass for a sign of life."""
    if message.get("type") == "error":
        return None
    metadata = {
        field.get("var", ""): field.findtext(f"{_FORM}value", "")
        for form in message.findall(f"{_FORM}x")
        if form.findtext(f"{_FORM}title") == _TITLE
        for field in form.findall(f"{_FORM}field")
    }
    body = message.findtext("{jabber:client}body", "")
    return Stanza(address_in(message.get("from", "")), address_in(message.get("to", "")), metadata, body)


def presence_xml(text: str = "", **attributes: str) -> str:
    # A customer's id may hold characters that XML has no room for, and a server would end the stream.
    shown = "".join(character if character.isprintable() else "?" for character in text)
    status = f"<status>{escape(shown, quote=False)}</status>" if text else ""
    pairs = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    return f"<presence{pairs}>{status}</presence>"


def element_xml(element: Element, outer_namespace: str | None = None) -> str:
    """Any element and its tail, for the server to pass on. `tostring` takes half as long again."""
    namespace, _, name = element.tag.removeprefix("{").rpartition("}")
    pairs = "" if namespace == outer_namespace else f' xmlns="{escape(namespace)}"'
    for number, (key, value) in enumerate(element.items()):
        if key[0] == "{":
            own_namespace, _, key = key[1:].rpartition("}")
            prefix = "xml" if own_namespace == _XML_NAMESPACE else f"n{number}"
            pairs += f' xmlns:{prefix}="{escape(own_namespace)}"'
            key = f"{prefix}:{key}"
        pairs += f' {key}="{escape(value)}"'
    inner = escape(element.text, quote=False) if element.text else ""
    for child in element:
        inner += element_xml(child, namespace)
    return f"<{name}{pairs}>{inner}</{name}>{escape(element.tail, quote=False) if element.tail else ''}"
