import json

import pytest

from dimasa.formats.codec import MalformedError
from dimasa.routing.day.stops import Origin
from dimasa.routing.model import Customer, Place, Territory
from dimasa.xmpp.protocol.envelope import pack, pack_calls
from dimasa.xmpp.protocol.messages import Call
from dimasa.xmpp.protocol.unpacking import unpack

TERRITORY = Territory(Place(0.0, 0.0), (Customer('a,"origin":null}', Place(1.0, 2.0), 5.0),))


def test_calls_share_a_territory_and_keep_their_origins():
    origins = {"a": Origin(ready=1.0), "b": Origin(ready=2.0)}
    calls = [
        unpack(*encoded) for encoded in (*pack_calls(TERRITORY, origins).values(), pack(Call(TERRITORY)))
    ]
    assert [call.origin for call in calls] == [*origins.values(), None]
    assert calls[0].territory is calls[1].territory is calls[2].territory
    assert calls[0].territory.customers == TERRITORY.customers


def test_a_call_in_another_layout_is_read():
    kind, text = pack(Call(TERRITORY))
    other = json.dumps({**json.loads(text), "later": {"x": 1, "origin": 2}}, separators=(",", ":"))
    assert unpack(kind, other).territory.customers == TERRITORY.customers
    with pytest.raises(MalformedError):
        unpack(kind, text.replace("5.0", '"five"'))
