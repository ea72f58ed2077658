"""A standing fleet's drafts, reports and days, as `dimasa day` prints and saves them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from shlex import quote

from rich.console import Console

import dimasa
from dimasa.cli.dispatching import run_request
from dimasa.cli.owners import print_owners
from dimasa.cli.pool import print_pool
from dimasa.cli.printing import print_line, print_list, print_table
from dimasa.cli.problem_files import ProblemFiles
from dimasa.cli.saving import Destinations
from dimasa.cli.story import print_report, stop_names
from dimasa.cli.terminal import print_json, say, tell
from dimasa.deploy.agent_configs import read_dispatcher_config
from dimasa.fleet.days import Days
from dimasa.fleet.dispatching import DispatcherClient
from dimasa.formats.problem.extras import map_services
from dimasa.formats.results import wording
from dimasa.formats.results.view import has_carried
from dimasa.routing.daily.draft import Draft
from dimasa.routing.daily.instructions import Redraft
from dimasa.routing.daily.status import DayEntry, DayState
from dimasa.routing.day.events import Event, EventRefused
from dimasa.routing.day.status import DayStatus, Phase, VehicleState
from dimasa.routing.model import MapServices, Problem
from dimasa.routing.plan import Status
from dimasa.routing.wording import listed


class DraftOutput:
    """Where a draft goes. It is made before the work begins, and fails at once for a file that is unfit."""

    def __init__(
        self,
        config_path: Path,
        outputs: Sequence[Path] | None = None,
        sheets: Path | None = None,
        as_json: bool = False,
        files: ProblemFiles | None = None,
    ) -> None:
        self._dispatcher = dimasa.Dispatcher(config_path)
        self._config_path, self._as_json, self._awaited = config_path, as_json, list[str]()
        config = read_dispatcher_config(config_path)
        client = DispatcherClient.of(config.login, config.coordinator)
        self.days = Days(partial(client.ask_of_days, meanwhile=self._tell_who_is_awaited))
        self._maps = map_services(files.companions) if files else MapServices()
        self._destinations = Destinations(outputs, sheets)
        if outputs or sheets:
            inputs = {"configuration": config_path, **(files.paths if files else {})}
            self._destinations.require(run_request(self.days.fleet(), "the request"), inputs, of_a_day=False)

    def show_after(self, change: Event | Redraft) -> None:
        async def make() -> str | None:
            if isinstance(change, Redraft):
                return await self.days.instruct(change)
            days = {day.state: day.name for day in await self.days.list()}
            if running := days.get(DayState.RUNNING):
                raise EventRefused(
                    f'"{running}" is running, so there is no draft; change that day with "dimasa event"'
                )
            await self._dispatcher.send(change)
            return days.get(DayState.DRAFT)

        if name := run_request(make(), "the change"):
            self.show(name)
        elif self._as_json:
            print_json({"accepted": True})
        else:
            say("The leftover is dropped.")

    def show(self, name: str | None) -> None:
        drafted = run_request(self.days.draft_if_due(name), "to draft")
        if drafted is None:
            tell("A day is running. The orders are kept, and are drafted when it ends.")
            tell(f"Then see the draft with: dimasa day draft {quote(str(self._config_path))}")
            if self._as_json:
                print_json({"day": name, "kept": True})
            return
        name, problem, draft = drafted
        problem = replace(problem, maps=self._maps)
        tell(f'This is the draft of "{name}"{_for_date(name, problem)}.')
        self._destinations.deliver(
            draft, problem, None if self._as_json else lambda: print_draft(problem, draft)
        )

    def _tell_who_is_awaited(self, status: DayStatus) -> None:
        awaited = [vehicle.id for vehicle in status.vehicles if vehicle.state is VehicleState.OFFLINE]
        if status.phase is Phase.WAITING and awaited and awaited != self._awaited:
            self._awaited = awaited
            tell(
                f'The draft waits for {listed(awaited, "and")}. To do without a member, run "dimasa day off".'
            )


def show_report(config_path: Path, name: str | None, outputs: Sequence[Path] | None, as_json: bool) -> None:
    name, problem, report = run_request(dimasa.Dispatcher(config_path).day_report(name), "to report")
    destinations = Destinations(outputs)
    destinations.require(problem, {"configuration": config_path}, of_a_day=True)
    tell(f'This is the report of "{name}"{"" if report.finished else " so far, for it is still running"}.')
    destinations.deliver(
        report, problem, None if as_json else lambda: print_report(report, problem.territory.clock)
    )


def print_draft(problem: Problem, draft: Draft) -> None:
    console, clock, with_carried = Console(), problem.territory.clock, has_carried(problem)
    carried = {vehicle.id: vehicle.carried for vehicle in problem.vehicles}
    rows = [
        [
            route.vehicle,
            ", ".join(stop_names(route.stops)) or ("(did not answer)" if route.broken else "(idle)"),
            wording.moment(route.stops[0].leaves if route.stops else None, clock),
            wording.moment(route.stops[-1].start if route.stops else None, clock),
            wording.money(route.profit),
            *([wording.money(route.profit + carried[route.vehicle])] if with_carried else []),
        ]
        for route in draft.routes
    ]
    figures = ["Leaves", "Back at", "Profit", *(["With carried"] if with_carried else [])]
    print_table(console, ["Vehicle", "Customers, in order"], figures, rows)
    count = len(problem.territory.customers)
    print_line(console, wording.summary(count - len(draft.unserved), count, draft, with_carried))
    print_pool(console, draft)
    print_owners(console, draft)
    print_line(
        console, wording.what_is_proved(draft), "green" if draft.status is Status.OPTIMAL else "yellow"
    )
    if draft.absent:
        print_line(console, f"Day off: {', '.join(draft.absent)}.")
    print_list(console, "Not served", map(wording.with_reason, draft.unserved), "yellow")
    print_list(console, "Warnings", draft.warnings, "yellow")


def print_days(days: Iterable[DayEntry]) -> None:
    if rows := [[day.name, day.date or "-", day.state] for day in days]:
        print_table(Console(), ["Day", "Date", "State"], [], rows)
    else:
        say('There has been no day yet. Hand in the first one\'s orders with "dimasa day submit".')


def _for_date(name: str, problem: Problem) -> str:
    date = problem.territory.clock.date if problem.territory.clock else None
    return f", for {date}" if date and date != name else ""
