"""The tree skips the decisions that it has made, so it must tell them apart."""

from dimasa.routing.search.exact.decisions import GroupAssignment, Pair, opposite


def test_a_pair_that_was_decided_leaves_the_assignment_with_the_same_numbers_open():
    made = {Pair(0, 1, True), opposite(Pair(0, 1, True))}

    assert Pair(0, 1, False) in made
    assert made.isdisjoint({GroupAssignment(0, 1, True), GroupAssignment(0, 1, False)})
