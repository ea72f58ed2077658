"""The report and the status of a day."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.day import Day
from dimasa.routing.day.events import Details
from dimasa.routing.day.goods import FETCHED_FROM, keeper_of, stranded_in
from dimasa.routing.day.report import DayReport, DayRoute, DayUnserved, Stranded
from dimasa.routing.day.status import DayStatus, Outline, Phase, VehicleState, VehicleStatus
from dimasa.routing.day.stops import Stop, StopKind, drives, spot_of, steps_at
from dimasa.routing.day.tour import Tour, served_at
from dimasa.routing.model import Customer
from dimasa.routing.plan import Route, Status
from dimasa.routing.pool import settled
from dimasa.routing.steps import Step
from dimasa.routing.wording import listed


def report_of(day: Day) -> DayReport:
    assignments, commit = day.assignments, day.last_commit
    routes = tuple(_route(assignments, vehicle, tour) for vehicle, tour in assignments.tours.items())
    served = {customer for route in routes for customer in route.customers}
    as_planned = day.closed and not day.log.replans and not assignments.doubts
    as_planned &= not any(route.real_times for route in routes)
    report = DayReport(
        Status.OPTIMAL if as_planned and commit.proved else Status.FEASIBLE,
        routes,
        unserved_in(day, but=served),
        day.ownership.worst(routes, day.carried),
        commit.worst_bound if as_planned else None,
        commit.levels_proved if as_planned else 0,
        (*day.warnings, *(commit.warnings if day.closed else ["the day was stopped before its end"])),
        day.stats,
        tuple(day.log.replans),
        tuple(incident for incident in day.log.incidents if incident.refused),
        day.closed,
        total_bound=commit.total_bound if as_planned else None,
        rows=tuple(day.rows),
        margin=assignments.margin,
        lateness=assignments.lateness,
        revenues=tuple((name, c.revenue) for name, c in assignments.customers.items() if name in served),
        details=_details(assignments),
        fair_to=day.ownership.fair_to,
        owners=day.ownership.profits(routes, day.carried),
        stranded=stranded_in(assignments, is_over=day.closed),
    )
    return settled(report, day.attendance.participations(report)) if day.opened.pool else report


def status_of(
    day: Day, phase: Phase, time: float, online: Collection[str], presences: Mapping[str, str]
) -> DayStatus:
    """`online` are the ids of the vehicles that are in touch. `presences` are by address."""
    assignments = day.assignments
    vehicles = tuple(
        VehicleStatus(
            vehicle,
            _state(tour, vehicle in online or day.closed),
            presences.get(tour.address),
            tour.made,
            tour.shown_ahead,
            assignments.profit(tour.made),
            day.log.profits.get(vehicle, 0.0) if tour.works else assignments.profit(tour.made),
            assignments.bonus(vehicle, tour.stops),
            tour.member.carried,
            newcomer=tour.newcomer,
            serving=work.at if (work := None if day.closed else _work(assignments, tour, time)) else None,
            at_pickup=work is not None and work.at_pickup,
            on_board=tour.on_board,
            holding=tuple(c for c, held in assignments.reservations.items() if held.vehicle == vehicle),
        )
        for vehicle, tour in assignments.tours.items()
    )
    planned = {c for tour in assignments.tours.values() for c in (*served_at(tour.stops), *tour.loose)}
    promised = [Route(v.id, (), v.profit, not assignments.tours[v.id].works) for v in vehicles]
    return DayStatus(
        phase,
        time,
        vehicles,
        assignments.territory.depot,
        tuple(assignments.customers.values()),
        plan=day.plans,
        worst_profit=day.ownership.worst(promised, day.carried) if day.plans else None,
        worst_bound=day.last_commit.worst_bound,
        unserved=unserved_in(day, but=planned, otherwise="It waits for a plan.") if day.plans else (),
        incidents=tuple(day.log.incidents),
        scheduled=tuple(queued.event for queued in day.agenda),
        outline=Outline.of(day.opened.territory),
        scheduled_ids=tuple(queued.id for queued in day.agenda),
        details=_details(assignments),
        replans=tuple(day.log.replans),
        warnings=tuple(day.warnings),
        fair_to=day.ownership.fair_to,
        owners=day.ownership.profits(promised, day.carried),
        stranded=stranded_in(assignments),
    )


def _details(assignments: Assignments) -> tuple[tuple[str, Details], ...]:
    return tuple((customer, details) for customer, details in assignments.details.items() if details)


def _work(assignments: Assignments, tour: Tour, time: float) -> Stop | None:
    """A punctual vehicle reports a service as it begins."""
    begun = (stop for stop in tour.made[-1:] if tour.works and time < assignments.done_at(stop))
    return tour.permit.stop if tour.permit else next((stop for stop in begun if stop.kind.is_work), None)


def _steps(assignments: Assignments, stops: tuple[Stop, ...]) -> tuple[Step, ...] | None:
    """None on a day that has had no pair."""
    if not any(customer.pickup for customer in assignments.customers.values()):
        return None
    return steps_at(stops)


def _route(assignments: Assignments, vehicle: str, tour: Tour) -> DayRoute:
    made = tour.made
    if made and made[-1].kind is StopKind.BREAK and spot_of(made[-1]) is None:
        # It rested at its start or its end for a trip that it never made.
        made = made[:-1]
    return DayRoute(
        vehicle,
        served_at(made),
        assignments.profit(made),
        not tour.works,
        tuple(_with_times(assignments, stop) for stop in made),
        assignments.bonus(vehicle, made),
        tour.has_real_times or any(stop.began is not None for stop in made),
        steps=_steps(assignments, made),
    )


def _with_times(assignments: Assignments, stop: Stop) -> Stop:
    """Where no person has said otherwise, a service went by its timetable."""
    if not (stop.kind.is_work or stop.is_failed):
        return stop
    planned, began = (stop.start if time is None else time for time in (stop.planned, stop.began))
    return replace(stop, planned=planned, began=began, ended=assignments.done_at(stop))


def _state(tour: Tour, online: bool) -> VehicleState:
    if not tour.works:
        return VehicleState.OFFLINE if tour.newcomer else VehicleState.BROKEN
    if not online:
        return VehicleState.OFFLINE
    if not tour.is_home:
        return VehicleState.WORKING
    return VehicleState.FINISHED if drives(tour.made) else VehicleState.IDLE


def unserved_in(
    day: Day,
    but: Collection[str],
    otherwise: str = "The day was stopped before it was served.",
) -> tuple[DayUnserved, ...]:
    assignments, unheard = day.assignments, listed(day.recovery.unheard)
    doubts = dict.fromkeys(
        day.recovery.withheld(), f"the journal was behind, and {unheard} may have served it"
    )
    doubts |= {c: f"{v} claimed it and never reported" for c, v in assignments.claimed().items()}
    doubts |= {
        c: f"{v} claimed its pickup and never reported"
        for c, v in assignments.claimed().items()
        if c not in but and c in assignments.customers and assignments.is_fetched_in_doubt(c)
    }
    left = (customer for customer in assignments.customers.values() if customer.id not in but)
    entries = (_explained(assignments, customer, doubts.get(customer.id), otherwise) for customer in left)
    stranded = {goods.customer: goods for goods in stranded_in(assignments, is_over=day.closed)}
    return tuple(_with_goods(assignments, entry, stranded.get(entry.customer)) for entry in entries)


def _with_goods(assignments: Assignments, entry: DayUnserved, goods: Stranded | None) -> DayUnserved:
    """Whoever looks for an order's goods learns where they are."""
    name, reason = entry.customer, entry.reason
    if goods is None:
        fetched_from = dict(assignments.details.get(name, ())).get(FETCHED_FROM)
        is_waiting = fetched_from and assignments.is_to_fetch(name) and not entry.in_doubt
        reason = f"Its goods were left by {fetched_from}. {reason}"
        return replace(entry, reason=reason, mandatory=not entry.cancelled) if is_waiting else entry
    if not goods.broken:
        reason = f"Its goods are on board of {goods.vehicle}. {reason}"
    elif entry.in_doubt or entry.failed:
        reason = f"Its goods are on board of {goods.vehicle}, which broke down at {goods.where}. {reason}"
    else:
        remedy = "assign it to another vehicle" if goods.place else "change its pickup to that place"
        reason = (
            f"Its goods are stranded on {goods.vehicle}, which broke down at {goods.where}. "
            f"To deliver them, repair {goods.vehicle}. To have them fetched from there, {remedy}."
        )
    return replace(entry, reason=reason, mandatory=True)


def _explained(
    assignments: Assignments, customer: Customer, doubt: str | None, otherwise: str
) -> DayUnserved:
    name, mandatory = customer.id, not customer.optional
    if name in assignments.cancelled:
        return DayUnserved(name, "It was cancelled.", mandatory=False, cancelled=True, in_doubt=bool(doubt))
    if name in assignments.given_up:
        return DayUnserved(name, "Its service failed. To try again, restore it.", mandatory, failed=True)
    if (held := assignments.reservations.get(name)) and not assignments.tours[held.vehicle].works:
        reason = (
            f"It is in doubt: {held.vehicle} was granted it and is out of touch, so it may be serving there. "
            "To give it to another vehicle all the same, assign it with force."
        )
        return DayUnserved(name, reason, mandatory, in_doubt=True)
    if doubt:
        reason = f"It is in doubt: {doubt}, so no other vehicle was given it."
        return DayUnserved(name, reason, mandatory, in_doubt=True)
    if (holder := assignments.locked_to(name)) and not assignments.tours[holder].works:
        return DayUnserved(
            name, f"It is locked to {holder}, which broke down. To serve it, repair {holder}.", mandatory
        )
    if keeper := keeper_of(assignments, name):
        why = assignments.reasons.get(name, otherwise) if keeper in assignments.working else None
        reason = (
            f"Its goods are still on board of {keeper}{f'. {why}' if why else ', which does not work.'} "
            "Before another vehicle can take it, give it a pickup where they are."
        )
        return DayUnserved(name, reason, mandatory)
    if customer.vehicle and customer.vehicle not in assignments.working:
        reason = (
            f"It is given to {customer.vehicle}, which does not work. To serve it, free it for the others."
        )
        return DayUnserved(name, reason, mandatory)
    released = (
        f"It was released when {assignments.released[name]} broke down. "
        if name in assignments.released
        else ""
    )
    tried = "A try at it has failed. " if assignments.tries(name) else ""
    return DayUnserved(name, tried + released + assignments.reasons.get(name, otherwise), mandatory)
