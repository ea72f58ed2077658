"""A change names a pickup's details in one way, however a sheet has headed them."""

from dimasa.routing.day.events import Change


def test_a_change_replaces_and_removes_the_details_that_a_sheet_gave_a_pickup():
    details = (("Pickup Phone", "1"), ("pickup_note", "Ring"), ("Phone", "2"))
    change = Change("cake", details=(("pickup Phone", "3"), ("pickup note", "")))
    assert change.details_after(details) == (("Pickup Phone", "3"), ("Phone", "2"))
