"""What a draft is planned from: the next day's orders, the members who work, their standings, the roads."""

from typing import NamedTuple

from dimasa.formats.errors import InputError
from dimasa.formats.ledger import Ledger
from dimasa.formats.roads.daily_roads import with_all_roads
from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.daily.roster import Roster
from dimasa.routing.daily.state import DailyState
from dimasa.routing.day.facts import Opened
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Problem
from dimasa.routing.wording import listed


class Preparation(NamedTuple):
    """The `problem` is without the standings, and the `opening` has them."""

    problem: Problem
    opening: Opened
    absent: tuple[str, ...]
    warnings: tuple[str, ...]


def prepare(state: DailyState, roster: Roster, ledger: Ledger, settings: DaySettings) -> Preparation:
    """It may wait for OSRM, so call it off the loop. Raises `InputError`."""
    day, absent = state.next, state.absent_of(roster.members)
    assert day
    working = [member for member in roster.members if member not in absent]
    if not working:
        raise InputError(day.name, "every member is absent")
    warnings = day.warnings(working)
    if undecided := [mark.vehicle for mark in state.marks if mark.date and not day.date]:
        warnings.append(
            f"the day has no date, so dates marked for {listed(dict.fromkeys(undecided), 'and')} do not count"
        )
    problem = roster.with_orders(day.orders_for(working), day.name, absent)
    problem = with_all_roads(problem, roster.fleet, day.name, warnings.append)
    public = PublicProblem.of(ledger.carry(problem, day.name, settings.fair_to))
    marks = state.marks_of_next()
    opening = Opened(
        public.territory,
        tuple((roster.addresses[member.id], member) for member in public.members),
        settings.rescue_bonus,
        afresh=True,
        owners=public.owners,
        fair_to=settings.fair_to,
        tariff=public.tariff,
        pool=settings.pool,
        margin=settings.margin,
        lateness=settings.lateness,
        details=public.details,
        shifts=tuple((vehicle, mark.hours) for vehicle, mark in marks.items() if mark.hours),
    )
    return Preparation(problem, opening, absent, tuple(warnings))
