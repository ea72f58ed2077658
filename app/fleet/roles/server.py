"""The embedded server's part in a run."""

from dimasa.fleet.control import Channel
from dimasa.fleet.host import Host
from dimasa.fleet.specs import ServerSpec
from dimasa.xmpp.servers.embedded import serve


async def run(spec: ServerSpec, _: Host, launcher: Channel) -> None:
    async with serve(spec.settings) as server:
        launcher.send(server.endpoint)
        await server.watch()
