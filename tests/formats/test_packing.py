import contextlib
import json
import math
import random
import tracemalloc
import zlib
from base64 import b64decode, b64encode
from dataclasses import replace

import numpy as np
import pytest

from dimasa.formats.codec import MalformedError, decode, encode
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Confirm, Improve, Priced, Terms
from dimasa.routing.vehicle.planner import Planner
from tests.routing.table import open_country, ruins_of
from tests.xmpp.samples import SAMPLES, plain


def body(whole):
    return json.dumps({"packed": b64encode(zlib.compress(whole)).decode()})


def prices(array, values):
    return body(b'{"bands":[],"prices":%s}\n%s' % (json.dumps(array).encode(), values))


def test_every_message_survives_packing():
    for message in SAMPLES:
        assert plain(decode(type(message), encode(message, packed=True))) == plain(message)


@pytest.mark.parametrize("profit", [0.1, -math.inf])
@pytest.mark.parametrize("customer", [255, 256, 65535])
def test_narrowing_loses_nothing_and_gives_the_arrays_that_kernels_take(profit, customer):
    sent = pack([((0, customer), profit)])
    text = encode(Priced(sent, None), packed=True)
    assert json.loads(text).keys() == {"packed"}
    for before, after in zip(sent, decode(Priced, text).proposals, strict=True):
        assert after.tolist() == before.tolist() and after.dtype == before.dtype and after.flags.writeable


def test_the_format_is_the_documented_one():
    values = np.array([12.5, 0.0], "<f8").tobytes()
    assert decode(Terms, prices({"f8": [2]}, values)).prices.tolist() == [12.5, 0.0]


def test_a_rebuilt_route_costs_little_more_than_its_change_and_its_profit():
    problem = open_country(400, 1)
    ruins = ruins_of(*([[first], [first + 1], [first + 200], [first + 300]] for first in range(0, 90, 6)))
    answer = Planner(problem.vehicles[0], problem.territory).answer(Improve(tuple(range(100)), ruins, 14))
    assert answer.proposals.size > 100
    assert len(encode(answer, packed=True)) < 40 * answer.proposals.size


def test_a_short_body_stays_readable():
    assert encode(Confirm((1, 2)), packed=True) == '{"route":[1,2]}'


@pytest.mark.parametrize(
    "text",
    [
        '{"packed": 1}',
        '{"packed": "not deflated"}',
        body(b"no line feed"),
        body(b'{"bands":[],"prices":NaN}\n'),
        prices({"f8": [2]}, bytes(8)),
        prices({"f8": [1]}, bytes(9)),
        prices({"f8": [-1]}, bytes(8)),
        prices({"f8": [10**30]}, bytes(8)),
        prices({"f8": 1}, bytes(8)),
        prices({"f4": [2]}, bytes(8)),
        prices({"u2": [4]}, bytes(8)),
        prices({"f8": [1]}, np.float64("nan").tobytes()),
    ],
    ids=range(12),
)
def test_nonsense_is_malformed(text):
    with pytest.raises(MalformedError):
        decode(Terms, text)


def test_a_stream_is_not_inflated_beyond_its_bound():
    text = prices({"f8": [5 << 20]}, bytes(40 << 20))
    tracemalloc.start()
    try:
        with pytest.raises(MalformedError, match="inflates to too much"):
            decode(Terms, text)
        assert tracemalloc.get_traced_memory()[1] < 10 << 20
    finally:
        tracemalloc.stop()


def test_what_would_pass_the_bound_is_sent_unpacked():
    terms = Terms(np.zeros(1 << 20), ())
    assert encode(terms, packed=True) == encode(terms)
    assert encode(replace(terms, prices=np.zeros(1000)), packed=True).startswith('{"packed":')


@pytest.mark.filterwarnings("error")
def test_no_damage_to_a_stream_raises_anything_else():
    dice = random.Random(0)
    for message in SAMPLES:
        if text := json.loads(encode(message, packed=True)).get("packed"):
            for _ in range(100):
                whole = bytearray(zlib.decompress(b64decode(text)))
                whole[dice.randrange(len(whole))] = dice.choice(b'\x00\x7f\xff\n"$-019[]{}uf')
                with contextlib.suppress(MalformedError):
                    decode(type(message), body(whole))
