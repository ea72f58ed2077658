from slixmpp import JID

from dimasa.xmpp.transport.accounts import (
    Endpoint,
    Login,
    coordinator_address,
    is_address_of,
    vehicle_address,
    with_addresses,
)
from tests.xmpp.samples import AWKWARD


def test_any_id_gets_a_valid_jid_of_its_own():
    ids = ["v1", "V1", "v1 ", "v1\n", "v.1", "coordinator", "é", "e\u0301", "车", "", "x" * 2000, AWKWARD]
    addresses = [vehicle_address(vehicle_id, "localhost") for vehicle_id in ids]
    assert len({*addresses, coordinator_address("localhost")}) == len(ids) + 1
    assert [JID(address).full for address in addresses] == addresses
    assert addresses[0] == "vehicle-v1@localhost"


def test_a_login_does_not_show_its_password():
    assert "hunter2" not in repr(Login("a@localhost", "hunter2", Endpoint("127.0.0.1", 1)))


def test_a_new_fleet_has_addresses_that_a_person_would_write_unless_ids_clash():
    ids = ["Alba", "Zoé Müller", "AB-123", "Bo", "bo", "车", "x" * 2000, AWKWARD]
    addresses = with_addresses({}, ids, "localhost")

    users = [addresses[vehicle_id].removeprefix("vehicle-").partition("@")[0] for vehicle_id in ids]
    assert (
        users[:3] == ["alba", "zoe-muller", "ab-123"]
        and users[4] == "bo"
        and "." in users[3]
        and "." in users[5]
    )
    assert len({JID(address).full for address in addresses.values()}) == len(ids)
    assert all(is_address_of(*pair) for pair in addresses.items()) and not is_address_of(
        "Bo", addresses["Alba"]
    )
