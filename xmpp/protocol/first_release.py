"""A status in the terms of the first release, whose dispatcher could read no other."""

from dataclasses import replace

from dimasa.routing.day import events as e
from dimasa.routing.day.report import Incident, Replanning
from dimasa.routing.day.status import DayStatus, Phase
from dimasa.routing.day.stops import Stop, StopKind

_LATER_TYPES = (e.EventType.FAILED, e.EventType.ASSIGN, e.EventType.RESTORE)


def first_status(status: DayStatus) -> DayStatus:
    """A later kind of event is told as a change to its customer, and any phase between days as waiting."""
    return replace(
        status,
        phase=Phase.WAITING if status.phase in (Phase.IDLE, Phase.DRAFT) else status.phase,
        incidents=_incidents(status.incidents),
        scheduled=tuple(_event(event) for event in status.scheduled if not isinstance(event, e.Withdraw)),
        replans=tuple(map(_replanning, status.replans)),
    )


def without_pickups(status: DayStatus) -> DayStatus:
    """For a dispatcher that knows no pairs, a pickup is told as a visit."""

    def told(stops: tuple[Stop, ...]) -> tuple[Stop, ...]:
        return tuple(replace(s, kind=StopKind.VISIT) if s.kind is StopKind.PICKUP else s for s in stops)

    vehicles = (replace(v, made=told(v.made), ahead=told(v.ahead)) for v in status.vehicles)
    return replace(status, vehicles=tuple(vehicles))


def _replanning(replanning: Replanning) -> Replanning:
    cause = e.EventType.CHANGE if replanning.cause in _LATER_TYPES else replanning.cause
    return replace(replanning, cause=cause, incidents=_incidents(replanning.incidents))


def _incidents(incidents: tuple[Incident, ...]) -> tuple[Incident, ...]:
    return tuple(replace(i, event=_event(i.event)) for i in incidents if not isinstance(i.event, e.Withdraw))


def _event(event: e.PublicEvent) -> e.PublicEvent:
    return (
        e.Change(event.customer, event.time) if isinstance(event, e.Failed | e.Assign | e.Restore) else event
    )
