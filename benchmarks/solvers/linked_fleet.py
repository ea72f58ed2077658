"""Plans or plays a day over XMPP, as `--json` does, and adds a trace with the bytes sent so far.

With `--slow`, each vehicle logs in through a bad proxy. The release can run its plans too.
"""

import argparse
import asyncio
import json
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import dimasa
from dimasa.interpreter import tune_interpreter

try:
    from dimasa.xmpp.transport.client import XmppWire
except ImportError:
    from dimasa.xmpp.client import XmppWire

_PROXY = Path(__file__).parents[1] / "bad_proxy.py"


class Wires:
    """Watches every wire of this process. `logged_in` is when the last one was opened."""

    def __init__(self, slow: int, cleanup: ExitStack) -> None:
        self.bytes, self.logged_in = 0, time.monotonic()
        self._slow, self._cleanup, self._proxy_port = slow, cleanup, 0
        make, open_, send = XmppWire.__init__, XmppWire.open, XmppWire.send

        def made(wire, login, *others):
            make(wire, self._rerouted(login), *others)

        async def opened(wire, *handlers):
            await open_(wire, *handlers)
            self.logged_in = time.monotonic()

        def sent(wire, stanza):
            self.bytes += stanza.size
            send(wire, stanza)

        XmppWire.__init__, XmppWire.open, XmppWire.send = made, opened, sent

    def _rerouted(self, login):
        if not self._slow or not login.address.startswith("vehicle-"):
            return login
        self._slow -= 1
        if not self._proxy_port:
            # In a process of its own, so that the agents' work does not narrow the link.
            command = [sys.executable, "-P", _PROXY, str(login.endpoint.port)]
            proxy = self._cleanup.enter_context(
                subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            )
            self._proxy_port = int(proxy.stdout.readline())
        return replace(login, endpoint=replace(login.endpoint, port=self._proxy_port))


async def solve(arguments: argparse.Namespace, wires: Wires) -> tuple[dimasa.Plan, dict]:
    problem, stop, trace = dimasa.read_problem(arguments.problem), asyncio.Event(), []

    def on_update(update: dimasa.Update) -> None:
        if (
            not update.unserved
            and update.worst_profit is not None
            and (not trace or update.worst_profit != trace[-1][1])
        ):
            trace.append((time.monotonic() - wires.logged_in, update.worst_profit, wires.bytes))
            if update.worst_profit >= arguments.until:
                stop.set()

    if arguments.events:
        events = dimasa.read_events(arguments.events, problem)
        settings = dimasa.DaySettings(time_limit=arguments.time_limit)
        result = await dimasa.run_async(problem, events=events, settings=settings)
    else:
        result = await dimasa.plan_async(
            problem, time_limit=arguments.time_limit, on_update=on_update, stop=stop
        )
    return result, {"trace": trace, "bytes": wires.bytes, "rounds": result.stats.rounds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--slow", type=int, default=0, help="put so many vehicles behind the proxy")
    parser.add_argument("--until", type=float, default=float("inf"), help="stop at this worst profit")
    parser.add_argument("--events", help="play a day with the events of this file")
    tune_interpreter()
    with ExitStack() as cleanup:
        arguments = parser.parse_args()
        result, extras = asyncio.run(solve(arguments, Wires(arguments.slow, cleanup)))
    with tempfile.TemporaryDirectory() as folder:
        dimasa.write_plan(result, path := Path(folder, "result.json"))
        print(json.dumps(json.loads(path.read_text()) | extras))


if __name__ == "__main__":
    main()
