"""A day in plain lines, as it happens and when it is over."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TextIO

from rich.console import Console

from dimasa.cli.owners import print_owners
from dimasa.cli.pool import print_pool
from dimasa.cli.printing import print_line, print_list, print_table
from dimasa.cli.terminal import printable
from dimasa.formats.results.story import fault_line, incident_line, replanning_lines
from dimasa.formats.results.wording import (
    DELIVER,
    PICK_UP,
    day_summary,
    earner,
    moment,
    money,
    step_names,
    stranded_line,
    with_reason,
)
from dimasa.routing.daily.instructions import Availability
from dimasa.routing.day.report import DayReport, DayRoute, Incident, Replanning
from dimasa.routing.day.status import DayStatus, Phase
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.model import ClockTimes
from dimasa.routing.plan import Plan


class Narrator:
    def __init__(self, stream: TextIO, clock: ClockTimes | None, *, promising: bool = True) -> None:
        self._stream = stream
        self._is_owed = "is promised" if promising else "expects"
        self._clock = clock

    def on_plan(self, plan: Plan) -> None:
        if plan.is_pooled:
            self._say(f"The day begins. The pool expects {money(plan.total_profit)}, from these routes:")
        elif plan.worst_profit is None:
            self._say("The day begins, with no vehicle at work.")
        else:
            self._say(
                f"The day begins. The worst-off {earner(plan.fair_to)} "
                f"{self._is_owed} {money(plan.worst_profit)}."
            )
        for route in plan.routes:
            names = route.customers if route.steps is None else step_names(route.steps)
            work = "(broken)" if route.broken else ", ".join(names) or "(idle)"
            self._say(f"  {route.vehicle} earns {money(route.profit)}: {work}")

    def on_incident(self, incident: Incident) -> None:
        self._say(incident_line(incident, self._clock))

    def on_replan(self, replanning: Replanning) -> None:
        for line in replanning_lines(replanning):
            self._say(f"  {line}")

    def _say(self, line: str) -> None:
        print(printable(line), file=self._stream, flush=True)


def print_report(report: DayReport, clock: ClockTimes | None) -> None:
    console = Console()
    with_bonus = any(route.bonus for route in report.routes)
    rows = [
        [route.vehicle, _stops(route), money(route.profit), *([money(route.bonus)] if with_bonus else [])]
        for route in report.routes
    ]
    console.print()
    print_table(
        console, ["Vehicle", "Served, in order"], ["Profit", *(["Bonus"] if with_bonus else [])], rows
    )
    print_line(console, day_summary(report))
    print_pool(console, report)
    print_owners(console, report)
    print_list(console, "Faults", (fault_line(fault, clock) for fault in report.faults), "")
    print_list(console, "Stranded goods", map(stranded_line, report.stranded), "red")
    print_list(console, "Not served", map(with_reason, report.unserved), "yellow")
    print_list(console, "Warnings", report.warnings, "yellow")


def print_status(status: DayStatus, clock: ClockTimes | None) -> None:
    console = Console()
    print_line(console, _headline(status, clock), "bold")
    on_board = ["On board"] if any(vehicle.on_board for vehicle in status.vehicles) else []
    rows = [
        [
            vehicle.id,
            vehicle.state,
            vehicle.presence or "-"
            if vehicle.unheard_for is None
            else f"not heard for {vehicle.unheard_for:.0f} s",
            ", ".join(stop_names(vehicle.ahead, vehicle.made)),
            *([", ".join(vehicle.on_board)] if on_board else []),
            str(sum(stop.kind is StopKind.SERVICE for stop in vehicle.made)),
            money(vehicle.profit),
        ]
        for vehicle in status.vehicles
    ]
    print_table(console, ["Vehicle", "State", "Presence", "Ahead", *on_board], ["Served", "Promised"], rows)
    print_owners(console, status)
    if daily := status.daily:
        print_list(console, "Days off and other hours", (_mark_line(mark, clock) for mark in daily.marks), "")
        print_list(
            console, "Left over", (f"{one.customer.id}, from {one.day}" for one in daily.leftovers), "yellow"
        )
        print_list(console, "No draft could be made", filter(None, [daily.failure]), "red")
    print_list(console, "Events", (incident_line(incident, clock) for incident in status.incidents), "")
    print_list(console, "Stranded goods", map(stranded_line, status.stranded), "red")
    print_list(console, "Not served", map(with_reason, status.unserved), "yellow")
    print_list(console, "Warnings", status.warnings, "yellow")


def _headline(status: DayStatus, clock: ClockTimes | None) -> str:
    daily, line = status.daily, f"{status.phase.capitalize()}, at time {moment(status.time, clock)}."
    if daily and status.phase is Phase.IDLE:
        return f'Idle. The last day was "{daily.day}".' if daily.day else "Idle. There has been no day yet."
    if daily and status.phase is Phase.DRAFT:
        return f'The draft of "{daily.next}" waits for approval.'
    if daily and daily.next and status.phase in (Phase.WAITING, Phase.PLANNING) and not status.plan:
        return f'The draft of "{daily.next}" is being made.'
    return f'{line} The orders for "{daily.next}" are in.' if daily and daily.next else line


def _mark_line(mark: Availability, clock: ClockTimes | None) -> str:
    clock = clock and replace(clock, date=None)
    hours = " to ".join(moment(end, clock) for end in mark.hours) if mark.hours else "off"
    return f"{mark.vehicle}, on {mark.date or 'the next day'}: {hours}"


def _stops(route: DayRoute) -> str:
    return ", ".join([*stop_names(route.stops), *(["(broken down)"] if route.broken else [])]) or "(idle)"


def stop_names(stops: Sequence[Stop], behind: Sequence[Stop] = ()) -> list[str]:
    """The pickup of a delivery may be `behind`."""
    pairs = {stop.at for stop in (*behind, *stops) if stop.kind is StopKind.PICKUP}
    return [_stop_name(stop, stop.at in pairs) for stop in stops if stop.kind is not StopKind.END]


def _stop_name(stop: Stop, is_fetched: bool) -> str:
    match stop.kind:
        case StopKind.SERVICE:
            return (DELIVER if is_fetched else "{}").format(stop.at)
        case StopKind.PICKUP:
            return PICK_UP.format(stop.at)
        case StopKind.VISIT:
            spot = f"pickup of {stop.at}" if stop.at_pickup else stop.at or "an unloading place"
            return f"({spot}, {'failed' if stop.is_failed else 'in vain'})"
    return f"({stop.kind})"
