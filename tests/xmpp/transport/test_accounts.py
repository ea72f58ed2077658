from slixmpp import JID

from dimasa.xmpp.transport.accounts import Endpoint, Login, coordinator_address, vehicle_address
from tests.xmpp.samples import AWKWARD


def test_any_id_gets_a_valid_jid_of_its_own():
    ids = ["v1", "V1", "v1 ", "v1\n", "v.1", "coordinator", "é", "e\u0301", "车", "", "x" * 2000, AWKWARD]
    addresses = [vehicle_address(vehicle_id, "localhost") for vehicle_id in ids]
    assert len({*addresses, coordinator_address("localhost")}) == len(ids) + 1
    assert [JID(address).full for address in addresses] == addresses
    assert addresses[0] == "vehicle-v1@localhost"


def test_a_login_does_not_show_its_password():
    assert "hunter2" not in repr(Login("a@localhost", "hunter2", Endpoint("127.0.0.1", 1)))
