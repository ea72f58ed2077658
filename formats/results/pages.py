"""The report and the route sheets, each one HTML file with no script, and nothing to fetch but map tiles."""

import datetime
from dataclasses import replace
from functools import cache, partial

import jinja2

from dimasa.formats.results import plan_tables, wording
from dimasa.formats.results.owners import owners_comparison_table, owners_table
from dimasa.formats.results.phone_numbers import phrases
from dimasa.formats.results.route_map import MapSize, draw_map, short_name
from dimasa.formats.results.scales import Scale, colour
from dimasa.formats.results.table import as_text
from dimasa.formats.results.view import ResultView
from dimasa.formats.roads.addresses import origin_of
from dimasa.routing.clock_face import MINUTES_PER_DAY, shown_time
from dimasa.routing.model import ClockTimes, dimensions
from dimasa.routing.pool import transferred
from dimasa.routing.route_schedule import RouteSchedule
from dimasa.routing.timezones import to_local
from dimasa.routing.wording import counted

_OVERVIEW, _BESIDE_FIGURES = MapSize(720, 600), MapSize(440, 280)
_CLOCK_STEPS = (5, 10, 15, 30, 60, 120, 180, 360, 720, MINUTES_PER_DAY)
_MOST_TICKS = 12


def report_page(view: ResultView) -> str:
    problem, plan, comparison = view.problem, view.plan, view.comparison
    routes = [(schedule, colour(index)) for index, schedule in enumerate(view.schedules)]
    unserved = [view.customers[entry.customer] for entry in plan.unserved]
    rivals = (*comparison.most_profitable.routes, *comparison.fair.routes) if comparison else ()
    events = [replan.time for replan in view.report.replans] if view.report else []
    stops = [stop for schedule in view.schedules for stop in schedule.stops]
    hours = Scale.over([*events, *(time for stop in stops for time in (stop.leaves, stop.ends))])
    return render(
        "report.html",
        **_common(view),
        view=view,
        routes=routes,
        proof=wording.what_is_proved(plan),
        worst_off=[] if plan.is_pooled else wording.worst_off(plan, problem),
        profits=Scale.over([0.0, *(route.profit for route in (*plan.routes, *rivals))]),
        comparison=comparison and plan_tables.comparison_table(comparison),
        pool=plan_tables.pool_table(plan) if plan.is_pooled else None,
        earner=wording.earner(plan.fair_to),
        owners=owners_table(plan.owners, plan),
        costs_used=wording.costs_used(problem),
        fairness_used=wording.fairness_used(plan.fair_to),
        owners_comparison=comparison and owners_comparison_table(comparison),
        pool_moved=transferred(plan),
        pool_summary=wording.pool_summary(plan),
        fairness=comparison and list(wording.what_fairness_costs(comparison, problem)),
        map=draw_map(view, routes, _OVERVIEW, unserved),
        kinds={stop.kind for stop in stops},
        hours=hours,
        ticks=hours.ticks(_MOST_TICKS, _CLOCK_STEPS if view.clock else ()),
        events=events,
        event_groups=plan_tables.event_groups(view.report, view.clock) if view.report else [],
        sheets=[_sheet(view, *route) for route in routes],
    )


def sheet_page(view: ResultView, schedule: RouteSchedule) -> str:
    """Always in the first colour, for any other would tell the member's place in the fleet."""
    sheet = _sheet(view, schedule, colour(0))
    return render("own_sheet.html", **_common(view), sheet=sheet)


def sheets_page(view: ResultView) -> str:
    """Every member's own sheet, each on its own piece of paper."""
    sheets = [_sheet(view, schedule, colour(0)) for schedule in view.schedules]
    return render("sheets.html", **_common(view), sheets=sheets)


def render(template: str, **context: object) -> str:
    return _templates().get_template(template).render(context)


def _sheet(view: ResultView, schedule: RouteSchedule, shade: str) -> dict[str, object]:
    """All that a sheet may show. It holds nothing about any other member."""
    return {
        "schedule": schedule,
        "colour": shade,
        "halves": [view.half_at(stop) if stop.number else None for stop in schedule.stops],
        "numbers": {
            (s.customer.id, s.at_pickup): s.number for s in schedule.stops if s.customer and s.number
        },
        "on_board": [goods.customer for goods in view.stranded if goods.vehicle == schedule.vehicle.id],
        "has_plain_loads": any(any(dimensions(c.demand)) for c in schedule.served if not c.pickup),
        "map": draw_map(view, [(schedule, shade)], _BESIDE_FIGURES),
    }


def _common(view: ResultView) -> dict[str, object]:
    clock, depot, maps = view.clock, view.problem.territory.depot, view.problem.maps
    date = datetime.date.fromisoformat(clock.date) if clock and clock.date else None
    return {
        "name": view.problem.name,
        "date": date and f"{date:%A} {date.day} {date:%B %Y}",
        "driven": view.report is not None,
        "hides_own_places": view.hides_own_places,
        "has_pairs": view.has_pairs,
        "depot": depot,
        # A matrix is in its author's unit, whatever the coordinates are.
        "km": " km"
        if depot.lat is not None and (view.problem.territory.distances is None or maps.osrm)
        else "",
        "tiles_origin": maps.tiles and origin_of(maps.tiles),
        "tiles_credit": maps.tiles_credit,
        "when": partial(_when, clock=clock),
        "lasting": partial(wording.duration, clock=clock),
        "windows": partial(wording.windows_of, shown=partial(_when, clock=clock)),
    }


def _when(time: float | None, clock: ClockTimes | None) -> str:
    """The page's heading has the date, so a time tells only how many days after that it is."""
    if time is None or clock is None:
        return wording.quantity(time)
    time = to_local(time, clock)
    days = round(time) // MINUTES_PER_DAY
    face = shown_time(time, replace(clock, date=None))
    return f"{face}\N{NO-BREAK SPACE}{days:+}d" if days else face


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dimasa.formats.results"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    shown = (
        wording.money,
        wording.signed,
        wording.quantity,
        counted,
        wording.left_out,
        wording.work_at,
        wording.left_behind,
    )
    environment.filters.update({f.__name__: f for f in (*shown, phrases, as_text, short_name)})
    return environment
