"""Day reports and statuses as documents. `formats.plan` reads a report, for it is a plan with more fields."""

from dataclasses import asdict

from dimasa.formats.events import event_document
from dimasa.formats.files import FilePath, write_text
from dimasa.formats.json_text import format_json
from dimasa.formats.plan import PLAN_VERSION, plan_document
from dimasa.routing.day.report import DayReport, DayRoute, Incident, Replanning
from dimasa.routing.day.status import DayStatus, VehicleStatus
from dimasa.routing.day.stops import Stop


def write_report(report: DayReport, path: FilePath) -> None:
    """Save `report` as JSON, replacing the file in one step."""
    write_text(path, format_json(report_document(report)))


def report_document(report: DayReport) -> dict[str, object]:
    return plan_document(report) | {
        "finished": report.finished,
        "routes": [_route(route) for route in report.routes],
        "replans": [_replanning(replanning) for replanning in report.replans],
        "refused": [_incident(incident) for incident in report.refused],
    }


def status_document(status: DayStatus) -> dict[str, object]:
    return {
        "version": PLAN_VERSION,
        "phase": status.phase.value,
        "time": status.time,
        "speed": status.speed,
        "plan": status.plan,
        "worst_profit": status.worst_profit,
        "worst_bound": status.worst_bound,
        "vehicles": [_vehicle(vehicle) for vehicle in status.vehicles],
        "unserved": [asdict(entry) for entry in status.unserved],
        "scheduled": [event_document(event) for event in status.scheduled],
        "events": [_incident(incident) for incident in status.incidents],
        "replans": [_replanning(replanning) for replanning in status.replans],
        "dropped": dict(status.dropped),
    }


def _route(route: DayRoute) -> dict[str, object]:
    return asdict(route) | {"stops": [_stop(stop) for stop in route.stops]}


def _vehicle(vehicle: VehicleStatus) -> dict[str, object]:
    return asdict(vehicle) | {
        "made": list(map(_stop, vehicle.made)),
        "ahead": list(map(_stop, vehicle.ahead)),
    }


def _stop(stop: Stop) -> dict[str, object]:
    """Without its cost, from which a reader would have the member's price of a kilometre at a glance."""
    return {
        "kind": stop.kind,
        "at": stop.at,
        "start": stop.start,
        "leaves": stop.leaves,
        "arrives": stop.arrives,
    }


def _incident(incident: Incident) -> dict[str, object]:
    note = {"refused" if incident.refused else "note": incident.note} if incident.note else {}
    return event_document(incident.event) | {"time": incident.time, **note}


def _replanning(replanning: Replanning) -> dict[str, object]:
    return {
        "time": replanning.time,
        "cause": replanning.cause.value,
        "seconds": replanning.seconds,
        "proved": replanning.proved,
        "events": [_incident(incident) for incident in replanning.incidents],
        "moves": [{"customer": m.customer, "from": m.source, "to": m.target} for m in replanning.moves],
        "profits": [asdict(share) for share in replanning.shares],
        "shortfalls": [asdict(shortfall) for shortfall in replanning.shortfalls],
    }
