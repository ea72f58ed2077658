import asyncio
import signal
import threading

import pytest

import dimasa
import dimasa.api
from dimasa import Customer, InputError, Place, Problem, Territory, Vehicle

PROBLEM = Problem(Territory(Place(0, 0), (Customer("field", Place(3, 4), revenue=50),)), (Vehicle("A"),))


def test_every_public_name_exists_and_no_other_leaks():
    named = [name for name in dimasa.__all__ if name not in ("Event", "ANYWHERE")]
    assert [getattr(dimasa, name).__name__ for name in named] == named
    assert isinstance(dimasa.Cancel("field"), dimasa.Event)
    assert isinstance(dimasa.ANYWHERE, Place)
    assert not hasattr(dimasa, "validated")


def test_plan_then_check():
    plan = dimasa.plan(PROBLEM, transport="direct")
    assert plan.routes == (dimasa.Route("A", ("field",), 40),)
    assert dimasa.check(PROBLEM, plan).valid


def test_both_forms_work_over_xmpp_inside_a_running_loop():
    async def notebook():
        return dimasa.plan(PROBLEM), await dimasa.plan_async(PROBLEM)

    for plan in asyncio.run(notebook()):
        assert plan.worst_profit == 40
        assert plan.stats.messages > 0


def test_an_interrupt_inside_a_running_loop_takes_the_fleet_down(monkeypatch):
    taken_down = threading.Event()

    async def endless_fleet(*_, **__):
        try:
            await asyncio.sleep(0.2)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
            await asyncio.Event().wait()
        finally:
            taken_down.set()

    async def notebook():
        with pytest.raises(KeyboardInterrupt):
            dimasa.plan(PROBLEM)

    monkeypatch.setattr(dimasa.api, "plan_with_fleet", endless_fleet)
    previous = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        asyncio.run(notebook())
    finally:
        signal.signal(signal.SIGUSR1, previous)
    assert taken_down.is_set()


def test_a_problem_built_in_code_is_validated():
    twins = Problem(PROBLEM.territory, (Vehicle("A"), Vehicle("A")))
    with pytest.raises(InputError, match="duplicate id"):
        dimasa.plan(twins)
    with pytest.raises(InputError, match="duplicate id"):
        dimasa.check(twins, dimasa.StatedPlan(()))


@pytest.mark.parametrize(
    "argument",
    [{"time_limit": 0}, {"time_limit": -1}, {"objective": "fair"}, {"transport": "post"}, {"seed": -1}],
)
def test_a_bad_argument_is_named(argument):
    with pytest.raises(InputError, match=next(iter(argument)).replace("_", " ")):
        dimasa.plan(PROBLEM, **argument)
