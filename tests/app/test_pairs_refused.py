"""What does not mix with pickup and delivery is refused by name, before any agent starts."""

from dataclasses import replace

import pytest

import dimasa
from dimasa import Change, Customer, NewCustomer, NewVehicle, Pickup, PickupChange, Place, Vehicle
from dimasa.fleet.pairs import require_pairs_plannable_after
from tests.app.commands import run

PLAIN = Customer("A", Place(1, 1), 9)
PAIR = replace(PLAIN, id="P", pickup=Pickup(Place(2, 2)))
VAN = Vehicle("Van")
TIPPER = Vehicle("Tipper", unload=(dimasa.UnloadingPlace(Place(3, 3)),))
OBSTACLES = pytest.mark.parametrize(
    ("vehicle", "method", "cause"),
    [
        (VAN, dimasa.Method.GOSSIP, "the method gossip cannot plan pickup and delivery"),
        (VAN, dimasa.Method.MILP, "the method milp cannot plan pickup and delivery"),
        (TIPPER, dimasa.Method.THRESHOLD, "does not mix with unloading places; remove the unload of Tipper"),
    ],
)


def problem(customer, vehicle):
    return dimasa.Problem(dimasa.Territory(Place(0, 0), (customer,)), (vehicle,))


@OBSTACLES
def test_a_plan_with_a_pair(vehicle, method, cause):
    with pytest.raises(dimasa.InputError, match=rf'customers\[0\].pickup \(id "P"\): .*{cause}'):
        dimasa.plan(problem(PAIR, vehicle), method=method)


@OBSTACLES
@pytest.mark.parametrize("event", [NewCustomer(PAIR), Change("A", pickup=PickupChange(Place(2, 2)))])
def test_a_day_to_which_an_event_brings_the_pair(vehicle, method, cause, event):
    with pytest.raises(dimasa.InputError, match=f"event 1: .*{cause}"):
        dimasa.run(problem(PLAIN, vehicle), events=[event], settings=dimasa.DaySettings(method=method))
    with pytest.raises(dimasa.EventRefused, match=cause):
        require_pairs_plannable_after(event, [vehicle], method, has_pairs=False)


def test_a_day_of_pairs_that_a_vehicle_with_unloading_places_joins():
    with pytest.raises(dimasa.InputError, match="unload of Tipper"):
        dimasa.run(problem(PAIR, VAN), events=[NewVehicle(TIPPER)])
    with pytest.raises(dimasa.EventRefused, match="unload of Tipper"):
        require_pairs_plannable_after(NewVehicle(TIPPER), [VAN], dimasa.Method.THRESHOLD, has_pairs=True)


def test_tradeoffs():
    with pytest.raises(dimasa.InputError, match=r"tradeoffs: customers\[0\].pickup"):
        dimasa.tradeoffs(problem(PAIR, VAN))


def test_init_names_the_file_and_writes_nothing(tmp_path):
    dimasa.write_problem(problem(PAIR, TIPPER), tmp_path / "day.json")
    done = run("init", tmp_path / "day.json", tmp_path / "fleet")
    assert done.returncode == 2 and "day.json: customers[0].pickup" in done.stderr
    assert not (tmp_path / "fleet").exists()
