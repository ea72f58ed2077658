"""Working out a correction to a booked day. What was booked stays, and the correction is kept beside it."""

import datetime
from dataclasses import replace
from itertools import accumulate, pairwise

from dimasa.formats.errors import InputError
from dimasa.formats.ledger.storage import Storage
from dimasa.formats.limits import MAX_CORRECTIONS
from dimasa.formats.parsing import values
from dimasa.routing.season import Booking, Correction, Earning
from dimasa.routing.statement import CorrectionRequest, cents

_SHARED = "The pool shared a correction to another member's job."


def corrections_for(
    request: CorrectionRequest, booking: Booking, storage: Storage, source: str
) -> dict[str, Correction]:
    """By vehicle. A pool shares what a job pays, and an amount for one vehicle stays that vehicle's."""
    reason = values.argument("reason", request.reason, values.name)
    if request.customer is not None and request.revenue is not None and request.amount is None:
        earning, paid = _job(request, booking, storage, source)
        amount = cents(values.argument("revenue", request.revenue, values.number), -paid)
    elif request.vehicle is not None and request.amount is not None and request.revenue is None:
        if (found := booking.earning(request.vehicle)) is None:
            raise InputError(source, f'"{values.shorten(request.vehicle)}" did not work on "{booking.day}"')
        if request.customer is not None:
            raise InputError("correction", "a customer needs its revenue, and not an amount")
        earning, amount = found, cents(values.argument("amount", request.amount, values.number))
    else:
        raise InputError("correction", "give a vehicle and an amount, or a customer and its revenue")
    if not amount:
        raise InputError(source, "that would change nothing")
    if any(len(other.corrections) >= MAX_CORRECTIONS for other in booking.earnings):
        raise InputError(source, f"a vehicle's day can be corrected no more than {MAX_CORRECTIONS} times")
    made = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    own = Correction(request.id, amount, reason, made, request.customer)
    if request.customer is None or earning.transfer is None:
        return {earning.vehicle: own}
    shares = _shares(amount, booking)
    # The others are told neither the job nor the reason.
    others = {v: Correction(own.id, 0.0, _SHARED, made, transfer=part) for v, part in shares.items() if part}
    return others | {earning.vehicle: replace(own, transfer=cents(shares[earning.vehicle], -amount))}


def _shares(amount: float, booking: Booking) -> dict[str, float]:
    """In whole cents that sum to `amount`, and in the proportions in which the pool shared the day."""
    weights = [abs(cents(earning.profit, earning.transfer or 0.0)) for earning in booking.earnings]
    weights = weights if any(weights) else [1.0] * len(weights)
    running = list(accumulate(weights, initial=0.0))
    marks = pairwise(cents(amount * so_far / running[-1]) for so_far in running)
    return {e.vehicle: cents(upto, -below) for e, (below, upto) in zip(booking.earnings, marks, strict=True)}


def _job(
    request: CorrectionRequest, booking: Booking, storage: Storage, source: str
) -> tuple[Earning, float]:
    """The earning that the customer's job is part of, and what that job pays so far."""
    found = []
    for earning in booking.earnings:
        work = storage.work(booking.day, earning.vehicle)
        paid = [job.revenue for job in (work.jobs if work else ()) if job.customer == request.customer]
        if paid and request.vehicle in (None, earning.vehicle):
            paid += [
                earlier.amount for earlier in earning.corrections if earlier.customer == request.customer
            ]
            found.append((earning, cents(*paid)))
    job = f'job "{values.shorten(request.customer or "")}" on "{booking.day}"'
    if len(found) > 1:
        raise InputError(source, f"several vehicles had the {job}; name one of them")
    if not found:
        raise InputError(source, f"the ledger has no {job}; give a vehicle and an amount instead")
    return found[0]
