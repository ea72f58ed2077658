"""What the deeds of a person at the wheel do to the day.

A person may be early, late, out of order or out of touch. So their next customer is reserved for them as
they set out, and whatever they then tell of it is taken as true.
"""

import math
from dataclasses import replace

from dimasa.routing.clock_face import shown_time
from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.deeds import Act, Deed
from dimasa.routing.day.goods import take_back
from dimasa.routing.day.shifting import endangers, is_rest_before, shifted
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.day.tour import Permit, Tour, is_visit_for, worked_at
from dimasa.routing.model import TOLERANCE

BEHIND = "it fell behind its timetable"
_LINGERING = 1.0
"""On the wall clock, the minute in which the report of a failed job arrives."""


class Person:
    """The driver of one vehicle, at one `time`."""

    def __init__(self, assignments: Assignments, vehicle: str, time: float) -> None:
        self._assignments, self._vehicle, self._time = assignments, vehicle, time

    @property
    def _tour(self) -> Tour:
        return self._assignments.tours[self._vehicle]

    @property
    def behind(self) -> float:
        """How much later than planned its current or next stop starts."""
        tour = self._tour
        stop = next(iter((*tour.shown_ahead, *tour.made[-1:])), None)
        return max(stop.start - stop.planned, 0.0) if stop and stop.planned is not None else 0.0

    def missed(self, grace: float) -> str | None:
        """The next customer, if it has been too late for that since `grace` ago."""
        customers = () if self._tour.permit else worked_at(self._tour.ahead[:1])
        return next(
            (c for c in customers if self._assignments.start_for(c, self._time - grace) == math.inf), None
        )

    def turn_away(self, customer: str) -> str:
        """Returns what to tell the dispatcher."""
        assignments = self._assignments
        self.fall_behind()
        assignments.freeze(self._time)
        assignments.withdraw(customer, self._time)
        window, closed = self._missed_window(customer)
        assignments.reasons[customer] = (
            f"Its {window} closed at {closed}, and the driver was too late. To serve it, widen the window."
        )
        return (
            f"it is too late for {customer}, whose {window} closed at {closed}, and is told not to serve it"
        )

    def _missed_window(self, customer: str) -> tuple[str, str]:
        """Its name, and when it closed."""
        assignments = self._assignments
        closes, first = (
            assignments.customers[customer].window.closes,
            assignments.next_half(customer).window.closes,
        )
        name = "pickup's window" if first < closes else "window"
        return name, shown_time(min(first, closes), assignments.territory.clock)

    def setting_out_for(self) -> str | None:
        """The customer to reserve now, if there is one."""
        tour = self._tour
        rests_there = len(tour.ahead) > 1 and is_rest_before(tour.ahead[0], tour.ahead[1])
        stops = tour.ahead[rests_there : rests_there + 1]
        if tour.permit or not worked_at(stops) or stops[0].leaves > self._time + TOLERANCE:
            return None
        return None if stops[0].at in self._assignments.reservations else stops[0].at

    def is_too_late_for(self, customer: str | None) -> bool:
        is_own = customer is not None and customer in self._tour.customers_ahead
        return is_own and self._assignments.start_for(str(customer), self._time) == math.inf

    def is_overdue(self, grace: float) -> bool:
        """Whether the tap that has not come yet puts a later customer in danger."""
        old, new = self._tour.ahead, self._from_now(grace)
        first = 0 if self._tour.permit else 1
        return new is not None and endangers(self._assignments, old[first:], new[first:])

    def fall_behind(self) -> None:
        self._update(ahead=self._from_now(0.0) or self._tour.ahead)

    def objection(self, deed: Deed) -> str | None:
        """In a sentence for the driver."""
        tour, customer = self._tour, deed.customer
        serving = tour.permit.stop.at if tour.permit else None
        match deed.act:
            case Act.ASKED | Act.BEGAN | Act.NOT_ENDED | Act.REACHED if serving:
                return f"The service at {serving} is still under way."
            case Act.ASKED:
                return self._why_not(deed)
            case Act.BEGAN if (
                customer not in (*tour.reserved, *tour.loose) or customer not in self._assignments.customers
            ):
                return f"{customer} was never granted to you."
            case Act.BEGAN if server := self._assignments.claimed().get(str(customer)):
                return (
                    f"{customer} has been served by "
                    f"{'you' if server == self._vehicle else 'another vehicle'}."
                )
            case Act.BEGAN if not self._never_left(deed):
                return self._wrong_half(deed)
            case Act.ENDED | Act.NOT_BEGUN if not (tour.permit and _is_about(deed, tour.permit.stop)):
                return f"The service at {customer} is not under way."
            case Act.NOT_ENDED if self._last_service(deed) is None:
                return f"The service at {customer} can no longer be taken up again."
            case Act.REACHED if (deed.kind and deed.kind.is_work) or [s.kind for s in tour.ahead[:1]] != [
                deed.kind
            ]:
                return "The plan has changed, and that is not your next stop."
        return None

    def do(self, deed: Deed, life: str, record: str) -> str | None:
        """`deed` has passed `objection`. Returns why it calls for a re-plan, if it does."""
        is_freed, is_due = self._spend(deed), False
        match deed.act:
            case Act.BEGAN:
                is_due |= self._begin(deed, life, record)
            case Act.ENDED:
                is_due |= self._end(self._time_of(deed))
                if deed.failure and (deed.failure.retry or deed.at_pickup):
                    self._linger(deed)
            case Act.REACHED:
                is_due |= self._reach(self._time_of(deed), deed.cost)
            case Act.NOT_BEGUN:
                is_due |= self._take_back_start()
            case Act.NOT_ENDED:
                self._take_back_end(deed, life, record)
        permit = self._tour.permit
        if is_due and deed.act is Act.NOT_BEGUN:
            return f"it took back its start at {deed.customer}"
        if is_due and deed.act is Act.BEGAN and permit and not permit.in_order:
            return f"it began {deed.customer} out of order"
        return BEHIND if is_due else "it gave back a stop that it was granted" if is_freed else None

    def _wrong_half(self, deed: Deed) -> str | None:
        """Nothing is fetched twice, and nothing is delivered that is not on board."""
        customer = str(deed.customer)
        if not self._assignments.customers[customer].pickup:
            return f"{customer} has no pickup." if deed.at_pickup else None
        carrier = self._assignments.carrier(customer)
        if carrier not in (None, self._vehicle):
            return f"The goods of {customer} have been fetched by another vehicle."
        if deed.at_pickup:
            return carrier and f"The goods of {customer} are on board already."
        return None if carrier else f"Fetch the goods of {customer} before you deliver them."

    def _never_left(self, deed: Deed) -> bool:
        """Whether it delivered goods while it was out of touch, before any other vehicle came for them."""
        tour, customer = self._tour, str(deed.customer)
        if tour.works or deed.at_pickup or not any(customer in stop.left for stop in tour.made):
            return False
        stops = ((stop, v) for v, other in self._assignments.tours.items() for stop in other.made)
        _, fetcher = max((s.start, v) for s, v in stops if (s.kind, s.at) == (StopKind.PICKUP, customer))
        return fetcher == self._vehicle and self._assignments.carrier(customer) is None

    def _why_not(self, deed: Deed) -> str | None:
        assignments, tour, customer = self._assignments, self._tour, deed.customer
        if not tour.works:
            return "You count as broken down, so no service can start."
        reservation = assignments.reservations.get(str(customer))
        if (
            customer is None
            or customer not in tour.customers_ahead
            or (reservation and reservation.vehicle != self._vehicle)
        ):
            return f"{customer} is not on your route."
        if (
            assignments.customers[customer].vehicle not in (None, self._vehicle)
            and customer not in tour.on_board
        ):
            return f"{customer} has been given to another vehicle."
        if wrong_half := self._wrong_half(deed):
            return wrong_half
        route = (*tour.ahead, *tour.loosened)
        position = next((at for at, stop in enumerate(route) if stop.at == customer), 0)
        if any(stop.kind is StopKind.UNLOAD for stop in route[:position]):
            return f"Unload before you serve {customer}."
        clock, start = assignments.territory.clock, assignments.start_for(customer, self._time)
        if start == math.inf:
            window, closed = self._missed_window(customer)
            return f"Do not serve {customer}: its {window} closed at {closed}. The dispatcher has been told."
        name = f"The pickup of {customer}" if deed.at_pickup else customer
        return (
            f"{name} does not open until {shown_time(start, clock)}."
            if start > self._time + TOLERANCE
            else None
        )

    def _spend(self, deed: Deed) -> bool:
        """A customer that is given back, and is on no route, can go to another vehicle now."""
        reservations = self._assignments.reservations
        spent = [c for c, r in reservations.items() if r.vehicle == self._vehicle and r.number <= deed.spends]
        for customer in spent:
            del reservations[customer]
        settled = {deed.customer, *self._assignments.owners(), *self._assignments.dropped}
        is_open = (self._assignments.start_for(c, self._time) < math.inf for c in spent if c not in settled)
        return any(is_open)

    def _begin(self, deed: Deed, life: str, record: str) -> bool:
        customer = str(deed.customer)
        if self._never_left(deed):
            take_back(self._assignments, self._vehicle, customer)
        assignments, tour, time = self._assignments, self._tour, self._start_of(deed)
        route = tour.ahead if tour.works else tour.interrupted
        is_taken = assignments.holders.get(customer) != self._vehicle
        is_next = bool(route) and _is_about(deed, route[0]) and not is_taken
        if is_taken:
            # It was taken away, and the driver could not know.
            assignments.freeze(self._time)
            assignments.withdraw(customer, self._time)
            assignments.cancelled.discard(customer)
            assignments.reservations.pop(customer, None)
            assignments.reasons.pop(customer, None)
            assignments.holders[customer] = self._vehicle
        stop = self._as_made(route[0], time) if is_next else self._out_of_order(deed, time)
        stop = assignments.with_lateness(replace(stop, began=time))
        permit = Permit(stop, life, record, in_order=is_next)
        if is_next and tour.works:
            self._update(permit=permit, held_until=-math.inf, delayed_until=-math.inf)
            return self._shift((route[0], stop), route[1:])
        tour = self._tour
        rest = (*tour.ahead, *tour.loosened)
        others = tuple(s for s in rest if s.at != customer or (deed.at_pickup and not s.at_pickup))
        loose = [c for c in tour.customers_ahead if c != customer or deed.at_pickup]
        if loose.count(customer) > 1:
            loose.remove(customer)
        self._update(
            permit=permit,
            ahead=(),
            loose=tuple(loose),
            loosened=others,
            interrupted=route[1:] if is_next and not tour.works else (),
            drives_on=False,
            held_until=-math.inf,
            delayed_until=-math.inf,
        )
        return tour.works or is_taken

    def _end(self, time: float) -> bool:
        tour = self._tour
        assert tour.permit
        stop = replace(tour.permit.stop, ended=time)
        self._update(permit=None, made=(*tour.made, stop), held_until=-math.inf, delayed_until=-math.inf)
        return self._shift((stop, stop), tour.ahead)

    def _linger(self, failed: Deed) -> None:
        """A re-plan keeps a drive that has begun: home before a retry, or to a delivery without its goods."""
        tour, ended = self._tour, self._time_of(failed)
        if tour.customers_ahead[:1] in ((), (failed.customer,)):
            self._update(ahead=shifted(self._assignments, None, tour.ahead, ended + _LINGERING))

    def _reach(self, time: float, cost: float | None) -> bool:
        tour = self._tour
        stop = self._as_made(tour.ahead[0], time)
        is_cost = cost is not None and stop.kind is StopKind.END and 0 <= cost < math.inf
        # Under a tariff a day's cost is not the vehicle's to state.
        is_cost = is_cost and not self._assignments.tariff
        stop = replace(stop, cost=cost) if cost is not None and is_cost else stop
        self._update(made=(*tour.made, stop))
        return self._shift((tour.ahead[0], stop), tour.ahead[1:])

    def _take_back_start(self) -> bool:
        tour = self._tour
        assert tour.permit and tour.permit.stop.at
        stop, customer = replace(tour.permit.stop, began=None), tour.permit.stop.at
        if not tour.works:
            self._update(permit=None, interrupted=(stop, *tour.interrupted), own=tour.own | {customer})
        elif tour.permit.in_order:
            self._update(permit=None, ahead=(stop, *tour.ahead))
        else:
            self._update(
                permit=None,
                ahead=(),
                loose=(customer, *tour.customers_ahead)
                if stop.at_pickup
                else (*tour.customers_ahead, customer),
                loosened=(*tour.ahead, *tour.loosened),
            )
        return not (tour.works and tour.permit.in_order and tour.ahead)

    def _take_back_end(self, deed: Deed, life: str, record: str) -> None:
        tour, position = self._tour, self._last_service(deed)
        assert position is not None
        stop, later = replace(tour.made[position], ended=None), tour.made[position + 1 :]
        ahead = (*later, *tour.ahead) if tour.works else ()
        self._update(made=tour.made[:position], permit=Permit(stop, life, record), ahead=ahead)

    def _last_service(self, deed: Deed) -> int | None:
        """Its position among the stops made, if at most a break has begun since."""
        made = self._tour.made
        position = len(made) - 1 - (bool(made) and made[-1].kind is StopKind.BREAK)
        return (
            position
            if position >= 0 and _is_about(deed, made[position]) and not made[position].left
            else None
        )

    def _start_of(self, deed: Deed) -> float:
        """A restart may have set a simulated clock back to before the window opened."""
        time = self._time_of(deed)
        opens = self._assignments.start_for(str(deed.customer), time)
        return opens if deed.time is not None and opens <= deed.time else time

    def _time_of(self, deed: Deed) -> float:
        """After all that the driver has done, and not in the future."""
        tour = self._tour
        done = (*tour.made[-1:], *([tour.permit.stop] if tour.permit else []))
        told = self._time if deed.time is None else min(deed.time, self._time)
        return max([told, 0.0, *(stop.start if stop.ended is None else stop.ended for stop in done)])

    def _as_made(self, stop: Stop, time: float) -> Stop:
        made, planned = self._tour.made, stop.start if stop.planned is None else stop.planned
        if made and is_rest_before(made[-1], stop):
            return replace(stop, start=time, planned=planned)
        arrives = stop.arrives if stop.arrives <= time <= stop.start else time
        leaves = stop.leaves if made else min(stop.leaves, max(arrives - stop.arrives + stop.leaves, 0.0))
        if stop.kind is StopKind.BREAK and stop.leaves == stop.arrives:
            leaves = arrives = time
        return replace(stop, start=time, planned=planned, leaves=min(leaves, arrives), arrives=arrives)

    def _out_of_order(self, deed: Deed, time: float) -> Stop:
        """Only the vehicle can say what the drive cost, which it does for the whole day in the re-plan."""
        tour = self._tour
        last, route = next(reversed(tour.made), None), (*tour.ahead, *tour.loosened, *tour.interrupted)
        work = Stop(StopKind.of_work(deed.at_pickup), deed.customer, time, time, time, 0.0)
        if route and is_visit_for(route[0], work):
            return replace(self._as_made(route[0], time), kind=work.kind)
        old = next((stop for stop in route if _is_about(deed, stop)), work)
        leaves = self._assignments.done_at(last) if last else max(time - old.arrives + old.leaves, 0.0)
        planned, cost = old.start if old.planned is None else old.planned, last.cost if last else 0.0
        return replace(
            old, start=time, leaves=min(leaves, time), arrives=time, cost=cost, distance=None, planned=planned
        )

    def _from_now(self, grace: float) -> tuple[Stop, ...] | None:
        """The stops ahead if the tap that is awaited came now. None unless that is later than the `grace`."""
        assignments, tour, time = self._assignments, self._tour, self._time
        if tour.permit and time > assignments.ready(tour, -math.inf) + grace:
            is_told = tour.ahead and tour.ahead[0].leaves + grace >= time
            return None if is_told else shifted(assignments, None, tour.ahead, time)
        if tour.permit or not worked_at(tour.ahead[:1]) or time <= tour.ahead[0].start + grace:
            return None
        stop = assignments.with_lateness(self._as_made(tour.ahead[0], time))
        return (stop, *shifted(assignments, None, tour.ahead[1:], assignments.done_at(stop)))

    def _shift(self, before: tuple[Stop, Stop], stops: tuple[Stop, ...]) -> bool:
        moved = shifted(self._assignments, before, stops, self._assignments.done_at(before[1]))
        self._update(ahead=moved)
        return endangers(self._assignments, stops, moved)

    def _update(self, **changes: object) -> None:
        """A person keeps no timetable to the second, and so may always finish their own route late."""
        tour = replace(self._tour, **changes)  # type: ignore[arg-type]
        own = tour.own.union(tour.customers_ahead)
        self._assignments.tours[self._vehicle] = replace(tour, has_real_times=True, may_be_late=True, own=own)


def _is_about(deed: Deed, stop: Stop) -> bool:
    return (stop.kind, stop.at) == (StopKind.of_work(deed.at_pickup), deed.customer)
