"""Decodes a message's content. The agents of one process share one copy of a call's territory.

Otherwise a large fleet would take seconds to decode the same text, and keep a set of matrices each.
"""

import hashlib
from contextlib import suppress
from weakref import WeakValueDictionary

from dimasa.formats.codec import MalformedError, decode
from dimasa.routing.day.stops import Origin
from dimasa.routing.model import Territory
from dimasa.xmpp.protocol.envelope import CALL_OPENING, CALL_ORIGIN
from dimasa.xmpp.protocol.messages import Call, Content, Kind

_territories: WeakValueDictionary[bytes, Territory] = WeakValueDictionary()


def unpack(kind: Kind, text: str) -> Content:
    """Raises `MalformedError`."""
    if kind.content is Call and text.startswith(CALL_OPENING) and text.endswith("}"):
        # Another writer may lay a call out otherwise, and then the pieces are no JSON.
        with suppress(MalformedError):
            territory, _, origin = text[len(CALL_OPENING) : -1].rpartition(CALL_ORIGIN)
            return Call(_shared(territory), None if origin == "null" else decode(Origin, origin))
    content: Content = decode(kind.content, text)
    return content


def _shared(text: str) -> Territory:
    digest = hashlib.sha256(text.encode()).digest()
    if (territory := _territories.get(digest)) is None:
        territory = _territories[digest] = decode(Territory, text)
    return territory
