"""What `--ledger` does for `plan` and `run`."""

from dataclasses import dataclass, replace
from pathlib import Path

from dimasa.formats.errors import InputError
from dimasa.formats.files import require_writable
from dimasa.formats.ledger import Ledger, orders_digest
from dimasa.formats.problem.scenario import Scenario, with_newcomers
from dimasa.formats.results.wording import profits_of
from dimasa.routing.day.events import Event, NewVehicle
from dimasa.routing.plan import FairTo, Plan


@dataclass(frozen=True)
class LedgerDay:
    ledger: Ledger
    name: str
    scenario: Scenario
    fair_to: FairTo = FairTo.VEHICLE

    def carried(self) -> Scenario:
        """The day with each member's standing as `carried`, also for those who join in mid-day."""
        fleet = self.ledger.carry(with_newcomers(self.scenario), self.name, self.fair_to).vehicles
        carried = {vehicle.id: vehicle.carried for vehicle in fleet}

        def carrying(event: Event) -> Event:
            if not isinstance(event, NewVehicle):
                return event
            return replace(event, vehicle=replace(event.vehicle, carried=carried[event.vehicle.id]))

        events = tuple(map(carrying, self.scenario.events))
        return replace(self.scenario, problem=self.scenario.problem.carrying(carried), events=events)

    def book(self, plan: Plan) -> str:
        """Returns what to tell the user."""
        replaced = self.ledger.book(plan, with_newcomers(self.scenario), self.name)
        booked = f'Booked "{self.name}" in {self.ledger.path}'
        if replaced is None:
            return booked
        return f"{booked}, in place of: {profits_of(replaced)}. To book another day, name it with --day."


def ledger_day(
    path: Path | None, name: str | None, problem_path: Path, day: Scenario, fair_to: FairTo
) -> LedgerDay | None:
    if path is None:
        if name is not None:
            raise InputError("--day", "names a day in a ledger, so it needs --ledger")
        return None
    require_writable(path)
    ledger, clock = Ledger(path), day.problem.territory.clock
    if name is None:
        name = clock.date if clock and clock.date else _named_after(problem_path, ledger, day)
    return LedgerDay(ledger, name, day, fair_to)


def _named_after(problem_path: Path, ledger: Ledger, day: Scenario) -> str:
    """A file that is filled anew each morning must not overwrite the day before, nor an edit count twice."""
    name = problem_path.stem.strip()
    if (booking := ledger.booking(name)) and booking.orders != orders_digest(day.problem):
        raise InputError(
            str(ledger.path),
            f'a day "{name}" is booked already, with other orders. If this is that day again, '
            f'give --day "{name}"; if it is a new one, give --day another name',
        )
    return name
