import asyncio
import os
import subprocess
import sys

import pytest
from spade.agent import Agent
from spade.container import Container

from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.transport.client import XmppWire


def test_agents_live_on_one_loop_after_another_and_leave_the_process_alone(server):
    async def live():
        agent = LinkedAgent(Link(XmppWire(server.login("a")), [], Timeouts()))
        await agent.start()
        assert isinstance(agent, Agent) and agent.is_alive()
        agent.presence.set_available()
        agent.traces.append("a message")
        assert agent.traces.len() == 0
        await agent.stop()
        assert not agent.is_alive()

    policy = asyncio.get_event_loop_policy()
    asyncio.run(live())
    asyncio.run(live())
    assert asyncio.get_event_loop_policy() is policy
    assert not Container._is_init()


@pytest.mark.parametrize("module", ["spade_base", "servers.embedded"])
def test_an_import_leaves_no_temporary_folder(module, tmp_path):
    command = [sys.executable, "-P", "-c", f"import dimasa.xmpp.{module}"]
    subprocess.run(command, env={**os.environ, "TMPDIR": str(tmp_path)}, check=True)
    assert not list(tmp_path.iterdir())
