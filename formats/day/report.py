"""Day reports and statuses as documents. `formats.plan` reads a report, for it is a plan with more fields."""

from dataclasses import asdict
from itertools import zip_longest

from dimasa.formats.day.daily_documents import daily_document
from dimasa.formats.day.events import event_document
from dimasa.formats.parsing.times import NUMBERS, Times
from dimasa.formats.plan import PLAN_VERSION, owners_document, plan_document, settlement_document
from dimasa.formats.roads.rows_document import row_document
from dimasa.routing.clock_face import written_time
from dimasa.routing.day.report import DayReport, DayRoute, Incident, Replanning, Stranded
from dimasa.routing.day.status import DayStatus, VehicleStatus
from dimasa.routing.day.stops import Stop, StopKind


def report_document(report: DayReport, times: Times = NUMBERS) -> dict[str, object]:
    return plan_document(report) | {
        "finished": report.finished,
        **({"absent": list(report.absent)} if report.absent else {}),
        **({"lateness": report.lateness} if report.lateness else {}),
        "routes": [_route(route, times) for route in report.routes],
        "replans": [_replanning(replanning, times) for replanning in report.replans],
        "refused": [_incident(incident, times) for incident in report.refused],
        "faults": [
            asdict(fault) | {"time": written_time(fault.time, times.clock)} for fault in report.faults
        ],
        **_stranded(report.stranded),
        **({"added_rows": list(map(row_document, report.rows))} if report.rows else {}),
    }


def status_document(status: DayStatus, times: Times = NUMBERS) -> dict[str, object]:
    return {
        "version": PLAN_VERSION,
        "phase": status.phase.value,
        "time": written_time(status.time, times.clock),
        "speed": status.speed,
        "plan": status.plan,
        "worst_profit": status.worst_profit,
        "worst_bound": status.worst_bound,
        **owners_document(status.fair_to, status.owners),
        "vehicles": [_vehicle(vehicle, times) for vehicle in status.vehicles],
        "unserved": [asdict(entry) for entry in status.unserved],
        **_stranded(status.stranded),
        "scheduled": [
            event_document(event, times) | ({"id": id_} if id_ else {})
            for event, id_ in zip_longest(status.scheduled, status.scheduled_ids)
        ],
        "details": {customer: dict(details) for customer, details in status.details},
        "events": [_incident(incident, times) for incident in status.incidents],
        "replans": [_replanning(replanning, times) for replanning in status.replans],
        "cut_off": status.cut_off,
        "dropped": dict(status.dropped),
        "warnings": list(status.warnings),
        **({"daily": daily_document(status.daily, times)} if status.daily else {}),
    }


def _route(route: DayRoute, times: Times) -> dict[str, object]:
    left_out = ("transfer", "steps") if route.steps is None else ("transfer",)
    figures = {name: value for name, value in asdict(route).items() if name not in left_out}
    stops = [stop_document(stop, times) for stop in route.stops]
    return figures | settlement_document(route) | {"distance": route.distance, "stops": stops}


def _vehicle(vehicle: VehicleStatus, times: Times) -> dict[str, object]:
    figures = {
        n: value for n, value in asdict(vehicle).items() if value or n not in ("at_pickup", "on_board")
    }
    return figures | {
        "made": [stop_document(stop, times) for stop in vehicle.made],
        "ahead": [stop_document(stop, times) for stop in vehicle.ahead],
    }


def _stranded(stranded: tuple[Stranded, ...]) -> dict[str, object]:
    def entry(goods: Stranded) -> dict[str, object]:
        place = goods.place and {n: value for n, value in asdict(goods.place).items() if value is not None}
        return asdict(goods) | {"place": place}

    return {"stranded": list(map(entry, stranded))} if stranded else {}


def stop_document(stop: Stop, times: Times) -> dict[str, object]:
    """Without its cost, from which a reader would have the member's price of a kilometre at a glance."""
    real = {"planned": stop.planned, "began": stop.began, "ended": stop.ended}
    return {
        "kind": stop.kind,
        "at": stop.at,
        **({"at_pickup": True} if stop.at_pickup and stop.kind is not StopKind.PICKUP else {}),
        "start": written_time(stop.start, times.clock),
        "leaves": written_time(stop.leaves, times.clock),
        "arrives": written_time(stop.arrives, times.clock),
        **({"duration": stop.duration} if stop.kind in (StopKind.BREAK, StopKind.UNLOAD) else {}),
        **({} if stop.unloading is None else {"place": stop.unloading}),
        **{name: written_time(time, times.clock) for name, time in real.items() if time is not None},
        **({"moved": True} if stop.place else {}),
        **({"left": list(stop.left)} if stop.left else {}),
        **({"late": stop.late} if stop.late else {}),
        **({"failed": True, "paid": stop.paid} if stop.is_failed else {}),
    }


def _incident(incident: Incident, times: Times) -> dict[str, object]:
    note = {"refused" if incident.refused else "note": incident.note} if incident.note else {}
    return event_document(incident.event, times) | {"time": written_time(incident.time, times.clock), **note}


def _replanning(replanning: Replanning, times: Times) -> dict[str, object]:
    return {
        "time": written_time(replanning.time, times.clock),
        "cause": replanning.cause.value,
        "seconds": replanning.seconds,
        "proved": replanning.proved,
        **({} if replanning.proved else {"worst_gap": replanning.worst_gap}),
        "events": [_incident(incident, times) for incident in replanning.incidents],
        "moves": [{"customer": m.customer, "from": m.source, "to": m.target} for m in replanning.moves],
        **_stranded(replanning.stranded),
        "profits": [asdict(share) for share in replanning.shares],
        "shortfalls": [asdict(shortfall) for shortfall in replanning.shortfalls],
        "returns": [
            asdict(back) | {"since": written_time(back.since, times.clock)} for back in replanning.returns
        ],
    }
