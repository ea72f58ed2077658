"""The coordinator's part in a standing fleet, until it is told to stop."""

import time
from contextlib import closing

from dimasa.agents.daily_coordinator import DailyCoordinatorAgent
from dimasa.agents.workers import Workers
from dimasa.behaviours.coordinator.daily_store import DailyStore
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.tasks import StartTask, first_of, with_side_tasks
from dimasa.fleet.control import Channel, Request, Response, WrapUp
from dimasa.fleet.host import Host
from dimasa.fleet.roles.coordinator import clock_of, steady_time
from dimasa.fleet.specs import DailySpec
from dimasa.formats.day.archive import Archive
from dimasa.formats.day.journal import Journal
from dimasa.formats.ledger import Ledger
from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.facts import Opened
from dimasa.routing.day.status import DayStatus
from dimasa.xmpp.protocol.daily_messages import DailyReply
from dimasa.xmpp.transport.accounts import with_addresses


async def run(spec: DailySpec, host: Host, launcher: Channel) -> None:
    def address_of(vehicle: str) -> str:
        return with_addresses(days.roster.addresses, [vehicle], spec.address.partition("@")[2])[vehicle]

    def open_store(journal: Journal, opening: Opened, is_told: bool) -> DayStore:
        now = steady_time()
        clock = clock_of(spec.settings, opening, now, is_deployed=True)
        return DayStore(
            journal, opening, clock, now, address_of, launcher.send if is_told else lambda _: None
        )

    async def respond(request: Request) -> None:
        def answer(value: DayStatus | DailyReply | EventRefused | None) -> None:
            launcher.send(Response(request.number, value))

        try:
            if request.daily:
                answer(await agent.requests.answer(request.daily, None))
            elif request.event:
                agent.submit_event(
                    request.event, lambda reason: answer(EventRefused(reason) if reason else None)
                )
            else:
                answer(agent.status())
        except EventRefused as refusal:
            answer(refusal)

    async def obey(start: StartTask) -> None:
        while not isinstance(order := await launcher.receive(), WrapUp):
            start(respond(order))

    async def work() -> None:
        await agent.start()
        await agent.run_days()

    with closing(Archive(spec.archive)) as archive, Workers(1) as worker:
        days = DailyStore(
            archive,
            Ledger(spec.ledger),
            spec.read_roster,
            spec.settings,
            spec.approves_itself,
            time.time,
            launcher.send,
        )
        days.take_over(spec.first_journal)
        wire = host.wire(spec.address, [spec.dispatcher])
        agent = DailyCoordinatorAgent(wire, worker, days, spec.dispatcher, open_store)
        agent.link.tracer = host.tracer
        try:
            await first_of(work(), with_side_tasks(obey))
        finally:
            await agent.stop()
