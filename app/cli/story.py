"""A day in plain lines, as it happens and when it is over."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TextIO

from rich.console import Console

from dimasa.cli.layout import money, print_line, print_list, print_table, quantity, with_reason
from dimasa.cli.terminal import printable
from dimasa.formats.events import changed_fields
from dimasa.routing.day import events
from dimasa.routing.day.report import DayReport, DayRoute, Incident, Replanning, Share
from dimasa.routing.day.status import DayStatus
from dimasa.routing.day.stops import StopKind
from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Plan


class Narrator:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def on_plan(self, plan: Plan) -> None:
        self._say(f"The day begins. The worst-off member is promised {money(plan.worst_profit)}.")
        for route in plan.routes:
            work = "(broken)" if route.broken else ", ".join(route.customers) or "(idle)"
            self._say(f"  {route.vehicle} earns {money(route.profit)}: {work}")

    def on_incident(self, incident: Incident) -> None:
        self._say(incident_line(incident))

    def on_replan(self, replanning: Replanning) -> None:
        for line in replanning_lines(replanning):
            self._say(f"  {line}")

    def _say(self, line: str) -> None:
        print(printable(line), file=self._stream, flush=True)


def incident_line(incident: Incident) -> str:
    when, what = quantity(incident.time), describe(incident.event)
    if incident.refused:
        return f'At {when}, refused "{what}": {incident.note}.'
    return f"At {when}, {what}{f': {incident.note}' if incident.note else ''}."


def describe(event: events.PublicEvent) -> str:
    match event:
        case events.Breakdown(vehicle):
            return f"{vehicle} breaks down"
        case events.Revocation(vehicle):
            return f"{vehicle} leaves the fleet"
        case events.Repair(vehicle):
            return f"{vehicle} is repaired"
        case events.Enrolment(vehicle):
            return f"{vehicle} joins the fleet"
        case events.Delay(vehicle, duration):
            return f"{vehicle} is held up for {quantity(duration)}"
        case events.NewCustomer(customer):
            return f"{customer.id} places an order"
        case events.Cancel(customer):
            return f"{customer} cancels"
        case events.Change(customer):
            return f"{customer} changes its {', '.join(changed_fields(event)) or 'order'}"


def replanning_lines(replanning: Replanning) -> Iterator[str]:
    proof = "proved best" if replanning.proved else "not proved best"
    yield f"Re-planned in {replanning.seconds:.1f} s, {proof}."
    moved: defaultdict[tuple[str | None, str | None], list[str]] = defaultdict(list)
    for move in replanning.moves:
        moved[move.source, move.target].append(move.customer)
    for (source, target), customers in moved.items():
        yield f"{', '.join(customers)}: {f'from {source} ' if source else ''}to {target or 'nobody'}"
    if not moved:
        yield "No customer changes hands."
    yield from (_share_line(share) for share in replanning.shares if not _is_unchanged(share))
    if steady := [f"{s.vehicle} {money(s.after)}" for s in replanning.shares if _is_unchanged(s)]:
        yield f"As before: {'; '.join(steady)}"
    for loss in replanning.shortfalls:
        amount, promised = money(loss.amount), money(loss.promised)
        yield f"{loss.vehicle} falls {amount} short of the {promised} promised: {loss.reason}."


def print_report(report: DayReport) -> None:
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
    served = sum(len(route.customers) for route in report.routes)
    summary = f"{'The day is over' if report.finished else 'The day was cut short'}."
    summary += f" Served: {served} of {served + len(report.unserved)}."
    if report.worst_profit is not None:
        summary += f" The worst-off working member has {money(report.worst_profit)};"
        summary += f" the fleet earns {money(report.total_profit)}."
    print_line(console, summary)
    print_list(console, "Not served", map(with_reason, report.unserved), "yellow")
    print_list(console, "Warnings", report.warnings, "yellow")


def print_status(status: DayStatus) -> None:
    console = Console()
    print_line(console, f"{status.phase.capitalize()}, at time {quantity(status.time)}.", "bold")
    rows = [
        [
            vehicle.id,
            vehicle.state,
            vehicle.presence or "-",
            ", ".join(stop.at for stop in vehicle.ahead if stop.at),
            str(sum(stop.kind is StopKind.SERVICE for stop in vehicle.made)),
            money(vehicle.profit),
        ]
        for vehicle in status.vehicles
    ]
    print_table(console, ["Vehicle", "State", "Presence", "Ahead"], ["Served", "Promised"], rows)
    print_list(console, "Events", map(incident_line, status.incidents), "")
    print_list(console, "Not served", map(with_reason, status.unserved), "yellow")


def _is_unchanged(share: Share) -> bool:
    same = share.before is not None and abs(share.after - share.before) <= TOLERANCE
    return same and not (share.bonus or share.broken)


def _share_line(share: Share) -> str:
    after = money(share.after)
    if share.before is None:
        line = f"{share.vehicle} will earn {after}"
    elif abs(share.after - share.before) <= TOLERANCE:
        line = f"{share.vehicle} stays at {after}"
    else:
        line = f"{share.vehicle} goes from {money(share.before)} to {after}"
    bonus = f", and a bonus of {money(share.bonus)}" if share.bonus else ""
    return f"{line}{bonus}{' (broken down)' if share.broken else ''}"


def _stops(route: DayRoute) -> str:
    names = [
        stop.at if stop.kind is StopKind.SERVICE else f"({stop.at}, in vain)"
        for stop in route.stops
        if stop.at
    ]
    return ", ".join([*names, *(["(broken down)"] if route.broken else [])]) or "(idle)"
