from dataclasses import dataclass, replace
from pathlib import Path

from dimasa.formats.codec import decode
from dimasa.routing.day.events import Cancel, Change, NewCustomer
from dimasa.routing.day.stops import Origin, StopKind, Waypoint
from dimasa.routing.model import Customer, Place, Territory
from dimasa.routing.questions import Entry, Skill
from dimasa.xmpp.protocol import features
from dimasa.xmpp.protocol.messages import Join
from tests.xmpp.samples import TERRITORY

PLAIN = Customer("c", Place(1.0, 1.0), 5.0)


@dataclass(frozen=True)
class LaterCustomer(Customer):
    chilled: bool = False


def test_a_plan_needs_the_fields_that_are_set():
    assert (
        features.needed_for_territory(Territory(Place(0.0, 0.0), (replace(PLAIN, optional=True),))) == set()
    )
    assert features.needed_for_territory(TERRITORY) == {
        "territory.distances",
        "customer.window",
        "customer.needs",
    }


def test_a_new_field_is_refused_to_a_released_vehicle_only_where_it_is_used():
    def notice(customer):
        needed = features.needed_for_territory(Territory(Place(0.0, 0.0), (PLAIN, customer)))
        return features.upgrade_notice(needed, decode(Join, "{}").features)

    assert notice(LaterCustomer("d", Place(1.0, 1.0), 5.0, demand=1.0)) is None
    assert notice(LaterCustomer("d", Place(1.0, 1.0), 5.0, chilled=True)).endswith("know customer.chilled")


def test_the_stops_behind_a_vehicle_count_too():
    behind = Waypoint(StopKind.SERVICE, LaterCustomer("d", Place(1.0, 1.0), 5.0, chilled=True))
    assert features.needed_for_origin(Origin((behind,))) == {"origin.behind", "customer.chilled"}


def test_an_event_needs_the_fields_that_it_sets():
    assert features.needed_for_event(NewCustomer(replace(PLAIN, demand=2.0))) == {"customer.demand"}
    assert features.needed_for_event(Change("c", service=0.0, revenue=3.0)) == {"customer.service"}
    assert features.needed_for_event(Cancel("c")) == set()


def test_we_have_every_released_feature_and_the_page_names_each():
    page = (Path(__file__).parents[3] / "docs" / "protocol.md").read_text(encoding="utf-8")
    assert features.FIRST_FEATURES < features.OUR_FEATURES
    assert [feature for feature in features.OUR_FEATURES if f"`{feature}`" not in page] == []


def test_an_unknown_skill_is_ignored():
    entry = decode(Entry, '{"member": {"id": "v"}, "skills": ["fly", "improve"]}')
    assert entry.skills == {Skill.IMPROVE} and type(min(entry.skills)) is Skill
