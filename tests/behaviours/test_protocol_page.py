"""docs/protocol.md is all that another vehicle's author has, so it must say what the code does."""

import dataclasses
import inspect
import re
from enum import StrEnum
from pathlib import Path
from typing import get_args, get_type_hints
from xml.etree.ElementTree import fromstring

import pytest

from dimasa.behaviours.coordinator import daily
from dimasa.behaviours.coordinator import phase1 as coordinator_phase1
from dimasa.behaviours.coordinator import phase2 as coordinator_phase2
from dimasa.behaviours.gossip import meetings
from dimasa.behaviours.machine import draw
from dimasa.behaviours.vehicle import phase1 as vehicle_phase1
from dimasa.behaviours.vehicle import phase2 as vehicle_phase2
from dimasa.formats.codec import decode
from dimasa.routing.proposals import Proposals
from dimasa.xmpp.protocol.envelope import read_part
from dimasa.xmpp.protocol.messages import CATALOGUE
from dimasa.xmpp.transport.stanza_xml import from_xml

DOCS = Path(__file__).parents[2] / "docs"
PAGE = "".join((DOCS / name).read_text(encoding="utf-8") for name in ("protocol.md", "protocol-standing.md"))


def fields_of(kind):
    hints = get_type_hints(kind)
    return {name: hints[name] for name in inspect.signature(kind).parameters}


def types_within(hint):
    if dataclasses.is_dataclass(hint) or (hasattr(hint, "_fields") and hint is not Proposals):
        yield hint
        for field in fields_of(hint).values():
            yield from types_within(field)
    elif inspect.isclass(hint) and issubclass(hint, StrEnum):
        yield hint
    else:
        for argument in get_args(hint):
            yield from types_within(argument)


TYPES = list(dict.fromkeys(found for kind in CATALOGUE for found in types_within(kind.content)))


@pytest.mark.parametrize(
    "machine",
    [daily, coordinator_phase2, vehicle_phase2, coordinator_phase1, vehicle_phase1, meetings],
    ids=lambda m: m.__name__,
)
def test_the_diagrams_are_the_transition_tables(machine):
    diagram = f"```mermaid\n{draw(machine.TRANSITIONS)}\n```"
    assert diagram in PAGE, f"the page needs:\n{diagram}"


def test_the_list_of_messages_is_the_catalogue():
    rows = re.findall(r"^\| `([a-z-]+)` \| `([a-z-]+)` \| `(dimasa-[a-z]+)` \| (\w+) \|", PAGE, re.MULTILINE)
    assert rows == [(k.name, k.performative, k.protocol, k.content.__name__) for k in CATALOGUE]


@pytest.mark.parametrize("kind", TYPES, ids=lambda kind: kind.__name__)
def test_each_type_has_its_fields(kind):
    names = list(kind) if issubclass(kind, StrEnum) else list(fields_of(kind))
    (row,) = re.findall(rf"^\| {kind.__name__} \| (.*?) \|", PAGE, re.MULTILINE)
    assert re.findall(r"`([^`]+)`", row) == names


def test_the_examples_can_be_read():
    (xml,) = re.findall(r"```xml\n(.*?)```", PAGE, re.DOTALL)
    part = read_part(from_xml(fromstring(f"<stream xmlns='jabber:client'>{xml}</stream>")[0]))
    assert decode(part.envelope.kind.content, part.body).terms.prices.tolist() == [12.5, 0.0]
