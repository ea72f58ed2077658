import asyncio
import logging
from enum import StrEnum

import pytest
from spade.behaviour import FSMBehaviour

from dimasa.behaviours.machine import Machine
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.transport.memory import MemoryNetwork
from tests.xmpp.simulation import simulated

State = StrEnum("State", "TURNING DONE")
Trigger = StrEnum("Trigger", "AGAIN ENOUGH UNLISTED")
TABLE = {(State.TURNING, Trigger.AGAIN): State.TURNING, (State.TURNING, Trigger.ENOUGH): State.DONE}


async def started():
    agent = LinkedAgent(Link(MemoryNetwork().wire("someone@localhost"), [], Timeouts()))
    await agent.start()
    return agent


def machine(*script):
    outcomes = iter(script)

    async def turn():
        outcome = next(outcomes)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome or await asyncio.Event().wait()

    return Machine(TABLE, {State.TURNING: turn})


@simulated
async def test_machines_follow_their_table_one_after_another_and_log_where_they_are(caplog):
    caplog.set_level(logging.DEBUG, "dimasa")
    agent = await started()
    for fsm in machine(Trigger.AGAIN, Trigger.ENOUGH), machine(Trigger.ENOUGH):
        fsm.conversation = "c7"
        await agent.perform(fsm)
        assert isinstance(fsm, FSMBehaviour) and fsm.state is State.DONE
    assert "someone [turning, conversation c7] enough, so done" in caplog.messages


@simulated
async def test_a_failure_is_raised_even_in_a_state_that_was_visited_before():
    with pytest.raises(ZeroDivisionError):
        await (await started()).perform(machine(Trigger.AGAIN, ZeroDivisionError(), Trigger.ENOUGH))


@simulated
async def test_a_transition_that_is_not_in_the_table_fails():
    with pytest.raises(KeyError):
        await (await started()).perform(machine(Trigger.UNLISTED))


@pytest.mark.parametrize("how", ["stop", "cancel"])
@simulated
async def test_a_blocked_state_is_ended(how):
    agent = await started()
    performance = asyncio.create_task(agent.perform(machine(None, None)))
    await asyncio.sleep(1)
    await agent.stop() if how == "stop" else performance.cancel()
    await asyncio.sleep(1)
    assert "was stopped" in str(performance.exception()) if how == "stop" else performance.cancelled()
    assert asyncio.all_tasks() == {asyncio.current_task()}


def test_the_threads_default_loop_is_left_alone(monkeypatch):
    @simulated
    async def perform():
        await (await started()).perform(machine(Trigger.ENOUGH))

    monkeypatch.setattr(asyncio, "set_event_loop", lambda _: 1 / 0)
    perform()
