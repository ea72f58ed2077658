"""A day's events and re-plans in plain lines."""

from collections import defaultdict
from collections.abc import Iterator

from dimasa.formats.day.events import changed_fields
from dimasa.formats.results.wording import at_most, duration, moment, money
from dimasa.routing.day import events
from dimasa.routing.day.faults import PlayedFault
from dimasa.routing.day.person import BEHIND
from dimasa.routing.day.report import Incident, Replanning, Share
from dimasa.routing.model import TOLERANCE, ClockTimes


def incident_line(incident: Incident, clock: ClockTimes | None) -> str:
    when, what = moment(incident.time, clock), describe(incident.event, clock)
    if (
        isinstance(incident.event, events.Delay)
        and incident.note
        and not incident.refused
        and incident.note != BEHIND
    ):
        return f"At {when}, {incident.event.vehicle}{incident.note.removeprefix('it')}."
    if incident.refused:
        return f'At {when}, refused "{what}": {incident.note}.'
    return f"At {when}, {what}{f': {incident.note}' if incident.note else ''}."


def fault_line(fault: PlayedFault, clock: ClockTimes | None) -> str:
    length = "" if fault.seconds is None else f" for {fault.seconds:g} s"
    what = f"At {moment(fault.time, clock)}, a {fault.fault} of {fault.agent}{length}"
    if fault.detected_after is None:
        return f"{what} passed unnoticed."
    replanned = (
        "" if fault.replanned_after is None else f", and re-planned after {fault.replanned_after:.1f} s"
    )
    return f"{what} was noticed after {fault.detected_after:.1f} s{replanned}."


def describe(event: events.PublicEvent, clock: ClockTimes | None) -> str:
    match event:
        case events.Breakdown(vehicle):
            return f"{vehicle} breaks down"
        case events.Revocation(vehicle):
            return f"{vehicle} leaves the fleet"
        case events.Repair(vehicle):
            return f"{vehicle} is repaired"
        case events.Enrolment(vehicle):
            return f"{vehicle} joins the fleet"
        case events.Delay(vehicle, length) if event.replaces:
            return (
                f"{vehicle} is now held up for {duration(length, clock)}" if length else f"{vehicle} goes on"
            )
        case events.Failed(customer, revenue, retry):
            paid = f", pays {money(revenue)}," if revenue else ""
            after = f" after {duration(event.wait, clock)}" if event.wait else ""
            return (
                f"the service at {customer} fails{paid} and is "
                f"{f'to be tried again{after}' if retry else 'given up'}"
            )
        case events.Assign(customer, vehicle):
            return f"{customer} is given to {vehicle}" if vehicle else f"{customer} is freed for any vehicle"
        case events.Restore(customer):
            return f"{customer} is restored"
        case events.Withdraw():
            return "a scheduled event is withdrawn"
        case events.Delay(vehicle, length):
            return f"{vehicle} is held up for {duration(length, clock)}"
        case events.NewCustomer(customer):
            return f"{customer.id} places an order"
        case events.Cancel(customer):
            return f"{customer} cancels"
        case events.Change(customer):
            return f"{customer} changes its {', '.join(changed_fields(event)) or 'order'}"


def replanning_lines(replanning: Replanning) -> Iterator[str]:
    proof = "proved best" if replanning.proved else "not proved best"
    if not replanning.proved and replanning.worst_gap is not None:
        proof += f", but the worst-off could gain {at_most(replanning.worst_gap)}"
    yield f"Re-planned in {replanning.seconds:.1f} s, {proof}."
    moved: defaultdict[tuple[str | None, str | None], list[str]] = defaultdict(list)
    stranded = {goods.customer for goods in replanning.stranded}
    for move in (move for move in replanning.moves if move.customer not in stranded):
        moved[move.source, move.target].append(move.customer)
    for goods in replanning.stranded:
        yield f"{goods.customer}: stranded on {goods.vehicle}" + (
            f", at {goods.where}" if goods.broken else ""
        )
    for (source, target), customers in moved.items():
        yield f"{', '.join(customers)}: {f'from {source} ' if source else ''}to {target or 'nobody'}"
    if not moved:
        yield "No customer changes hands."
    yield from (_share_line(share) for share in replanning.shares if not _is_unchanged(share))
    if steady := [f"{s.vehicle} {money(s.after)}" for s in replanning.shares if _is_unchanged(s)]:
        yield f"As before: {'; '.join(steady)}"
    for back in replanning.returns:
        regained = ", ".join(move.customer for move in replanning.moves if move.target == back.vehicle)
        gets = f", and gets {regained}" if regained else ""
        cost = money(back.cost) if round(back.cost, 2) else "nothing"
        yield f"{back.vehicle} is back{gets}. The outage cost it {cost}."
    for loss in replanning.shortfalls:
        amount, promised = money(loss.amount), money(loss.promised)
        yield f"{loss.vehicle} falls {amount} short of the {promised} promised: {loss.reason}."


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
