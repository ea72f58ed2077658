"""The embedded server's part in a run."""

from dimasa.fleet.channel import Channel
from dimasa.xmpp.servers.embedded import serve


async def main(channel: Channel) -> None:
    async with serve(await channel.receive()) as server:
        await channel.send(server.endpoint)
        await channel.receive()
