"""The embedded server's part in a run."""

from dimasa.fleet.channel import Channel
from dimasa.xmpp.pyjabber_server import serve


async def main(channel: Channel) -> None:
    async with serve(await channel.receive()) as endpoint:
        await channel.send(endpoint)
        await channel.receive()
