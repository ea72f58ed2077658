import base64
import contextlib
import json
import math
import tracemalloc
import zlib
from dataclasses import dataclass
from typing import ClassVar, get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dimasa.formats.codec import MalformedError, decode, encode
from dimasa.routing.day.events import Delay
from dimasa.routing.model import Vehicle
from dimasa.routing.questions import Confirm, Confirmation, Priced, Terms
from dimasa.xmpp.protocol.envelope import pack
from dimasa.xmpp.protocol.messages import CATALOGUE, Content
from tests.xmpp.samples import PROPOSALS, SAMPLES, plain


def array(data, *shape):
    return {"shape": shape, "data": base64.b64encode(zlib.compress(data)).decode()}


def test_the_catalogue_and_the_samples_hold_every_content():
    assert {kind.content for kind in CATALOGUE} == set(get_args(Content)) == set(map(type, SAMPLES))


@pytest.mark.parametrize("message", SAMPLES, ids=lambda message: type(message).__name__)
def test_a_message_survives_as_strict_json_that_xml_need_not_escape(message):
    text = encode(message)
    assert plain(decode(type(message), text)) == plain(message)
    json.loads(text, parse_constant=pytest.fail)
    assert text.isascii() and text.isprintable() and not set(text) & set("<&>")


def test_a_vehicle_cannot_be_sent():
    with pytest.raises(KeyError):
        pack(Vehicle("v1"))


def test_numpy_scalars_are_sent_as_numbers():
    assert encode(Confirmation(np.float64(2), (np.uint16(3),))) == '{"profit":2.0,"costly":[3]}'


def test_defaults_may_be_left_out_and_unknown_fields_are_ignored():
    assert decode(Confirmation, '{"profit": 4, "later": 1}') == Confirmation(4.0)


def test_arrays_arrive_writable():
    assert all(part.flags.writeable for part in decode(Priced, encode(Priced(PROPOSALS, 1.0))).proposals)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        (Confirm, ""),
        (Confirm, "{}"),
        (Confirm, '{"route": [1.5]}'),
        (Confirm, '{"route": [true]}'),
        (Confirm, "[" * 100_000),
        (Confirmation, '{"profit": NaN}'),
        (Confirmation, '{"profit": "nan"}'),
        (Confirmation, '{"profit": Infinity}'),
        (Confirmation, '{"profit": 1' + "0" * 400 + "}"),
        (Terms, json.dumps({"bands": [], "prices": array(np.array([math.nan]).tobytes(), 1)})),
        (Terms, json.dumps({"bands": [], "prices": array(bytes(8), 2)})),
        (Terms, json.dumps({"bands": [], "prices": array(bytes(8), -1, -1)})),
        (Terms, json.dumps({"bands": [], "prices": array(bytes(8), 10**12)})),
        (Terms, json.dumps({"bands": [], "prices": {"shape": [1], "data": "not deflated"}})),
        (Priced, encode(Priced(PROPOSALS._replace(stops=PROPOSALS.stops[1:]), None))),
    ],
    ids=lambda value: str(value)[:30],
)
def test_nonsense_is_malformed(kind, text):
    with pytest.raises(MalformedError):
        decode(kind, text)


def test_an_array_is_not_inflated_beyond_its_shape():
    text = json.dumps({"bands": [], "prices": array(bytes(20 << 20), 1)})
    tracemalloc.start()
    try:
        with pytest.raises(MalformedError):
            decode(Terms, text)
        assert tracemalloc.get_traced_memory()[1] < 5 << 20
    finally:
        tracemalloc.stop()


@settings(derandomize=True, deadline=None, database=None)
@given(st.sampled_from(SAMPLES), st.data())
def test_no_damage_to_a_message_raises_anything_else(message, data):
    holder = root = [json.loads(encode(message))]
    key = 0
    while isinstance(child := holder[key], dict | list) and child and data.draw(st.integers(0, 3)):
        keys = sorted(child) if isinstance(child, dict) else range(len(child))
        holder, key = child, data.draw(st.sampled_from(keys))
    holder[key] = data.draw(st.sampled_from([None, True, -1, 0, 10**30, 0.5, "", "é", "inf", [], [[]], {}]))
    with contextlib.suppress(MalformedError):
        decode(type(message), json.dumps(root[0]))


def test_one_of_several_records_is_stored_by_its_tag_whatever_its_class_is_called():
    @dataclass
    class Renamed:
        tag: ClassVar = "Stored"

    @dataclass
    class Holder:
        choice: Renamed | Delay

    assert encode(Holder(Renamed())) == '{"choice":{"Stored":{}}}'
    assert decode(Holder, '{"choice":{"Stored":{}}}') == Holder(Renamed())
