import numpy as np

from dimasa.routing.model import Customer, Member, Place, Territory
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Entry
from dimasa.routing.search.exact import exact_cover
from dimasa.routing.search.exact.columns import proposed_by
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.target import Budget, Measure, Target
from dimasa.routing.search.instance import instance_of
from dimasa.routing.search.replan import Replan


def test_the_stack_has_room_for_skips_that_a_tighter_target_rules_out(monkeypatch):
    territory = Territory(Place(0, 0), tuple(Customer(name, Place(1, 0), 9) for name in "abc"))
    instance = instance_of(territory, [Entry(Member("v"))], Objective.LEXIMIN, Replan())
    loose, tight = (Target(instance, (Budget(Measure(skipped=instance.mandatory), most),)) for most in (3, 0))
    pool = Pool.of(loose, proposed_by(0, pack([((), 0.0)]))).admitted_by(tight)
    # Compiled, it would write past the stack's end without a word.
    monkeypatch.setattr(exact_cover, "_search", exact_cover._search.py_func)

    cover = exact_cover.find_cover(tight, pool, np.zeros(pool.size), gap=1.0, work=1000)

    assert cover == (None, True)
