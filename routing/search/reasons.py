"""Puts the vehicles' objections into words that a dispatcher can act on. They quote only public facts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from dimasa.routing.model import TOLERANCE, Customer
from dimasa.routing.named_limits import NAMED_LIMITS
from dimasa.routing.questions import Allowance, Confirmation, Objection, Rule
from dimasa.routing.wording import listed

_ALONE = {
    Rule.TOOLS: ("it needs tools ({needs}) that are not on {vehicles}", "add a vehicle that has them"),
    Rule.CAPACITY: (
        "its demand is more than {vehicles} can carry",
        "split the order or add a larger vehicle",
    ),
    Rule.ROAD: ("no road leads there and back for {vehicles}", "check the matrix"),
    Rule.WINDOW: ("its window closes before {vehicles} can get there", "widen the window or start earlier"),
    Rule.RANGE: ("it is beyond the range of {vehicles}", "add a vehicle with more range"),
    Rule.SHIFT: (
        "it would keep {vehicles} out after the end of the shift",
        "move its window or lengthen a shift",
    ),
    Rule.LOCKED: ("it is locked to a vehicle other than {vehicles}", "unlock it or repair its vehicle"),
    Rule.BREAK: ("it leaves no time for the break of {vehicles}", "move its window or widen that of a break"),
    Rule.DURATION: (
        "it would keep {vehicles} out for longer than allowed",
        "add a vehicle with a greater max_duration",
    ),
}
_WITH_OTHERS = {
    Rule.CAPACITY: "there is no capacity left on {vehicles}",
    Rule.ROAD: "no road joins it to the route of {vehicles}",
    Rule.WINDOW: "its window does not fit the route of {vehicles}",
    Rule.RANGE: "there is no range left on {vehicles}",
    Rule.SHIFT: "there is no time left in the shift of {vehicles}",
    Rule.BREAK: "it does not fit around the break of {vehicles}",
    Rule.DURATION: "it would make the day of {vehicles} longer than allowed",
}
_UNLOAD = "give a vehicle a place to unload"
_USED_UP = {
    Allowance.CAPACITY: ("earlier stops have left too little capacity on {vehicles}", _UNLOAD),
    Allowance.RANGE: ("the day so far has left too little range for {vehicles}", "raise a max_distance"),
    Allowance.DURATION: ("too little is left of the working time of {vehicles}", "raise a max_duration"),
    **{limit.allowance: (limit.finding, f"raise a {limit.field}") for limit in NAMED_LIMITS},
}
_AT_UNLOADING = (
    "no unloading place of {vehicles} would be open after it",
    "widen an unloading place's window",
)
_UNLOADS = ("pairs do not mix with the unloading places of {vehicles}", "add a vehicle that does not unload")
_AT_PICKUP = (
    "its pickup closes before {vehicles} can get there",
    "widen the pickup's window or start earlier",
)
_PAIR_ALONE = {
    Rule.ROAD: (
        "no road leads to its pickup, on to its delivery and back for {vehicles}",
        "check the matrix",
    ),
    Rule.WINDOW: (
        "its delivery closes before {vehicles} can bring the goods from its pickup",
        "widen the delivery's window",
    ),
}
_PAIR_WITH_OTHERS = {
    Rule.CAPACITY: "there is no room for it between its pickup and its delivery on {vehicles}",
    Rule.WINDOW: "the windows of its pickup and its delivery do not fit the route of {vehicles}",
}


def reason_for(
    customer: Customer, objections: Mapping[str, Objection], customers: Sequence[Customer], proved: bool
) -> str:
    """`objections` are by vehicle. `proved`: no plan serves more of the customers that count as this one."""
    if customer.vehicle is not None:
        return _of_a_given(customer, customer.vehicle, objections, customers, proved)
    if not objections:
        return "No vehicle took it, and none said why."
    willing = [vehicle for vehicle, objection in objections.items() if objection.rule is None]
    if willing or (customer.optional and not all(objection.alone for objection in objections.values())):
        if proved:
            return "Serving it would leave the members no better off. To serve it, raise its revenue."
        if customer.optional:
            return "No better plan with it was found. To serve it, raise its revenue or plan for longer."
        return f"It fits the route of {listed(willing)}, but time ran out. To serve it, plan for longer."
    return _obstacles(customer, objections, customers, proved)


def obstacle_of(customer: Customer, vehicle: str, objection: Objection) -> str:
    """Why the vehicle cannot serve that customer even alone, in a clause that names the kind of rule."""
    assert objection.rule
    finding, _ = _exactly(objection) or _alone(customer, objection.rule)
    finding = finding.format(vehicles=vehicle, needs=listed(sorted(customer.needs), "and"))
    return f"{finding} (the {objection.rule} rule)"


def _alone(customer: Customer, rule: Rule) -> tuple[str, str]:
    return (_ALONE | _PAIR_ALONE if customer.pickup else _ALONE)[rule]


def _exactly(objection: Objection) -> tuple[str, str] | None:
    if objection.at_pickup:
        return _AT_PICKUP
    if objection.at_unloading:
        return _AT_UNLOADING if objection.rule is Rule.WINDOW else _UNLOADS
    return _USED_UP[objection.used_up] if objection.used_up else None


def _of_a_given(
    customer: Customer,
    vehicle: str,
    objections: Mapping[str, Objection],
    customers: Sequence[Customer],
    proved: bool,
) -> str:
    """The other vehicles could only say that it is not theirs."""
    if vehicle not in objections:
        return f"It is given to {vehicle}, which did not take it. To serve it, free it for the others."
    reason = reason_for(replace(customer, vehicle=None), {vehicle: objections[vehicle]}, customers, proved)
    return f"It is given to {vehicle}. {reason} Or free it for the others."


def _obstacles(
    customer: Customer, objections: Mapping[str, Objection], customers: Sequence[Customer], proved: bool
) -> str:
    causes: dict[tuple[bool, Rule, tuple[str, str] | None], list[str]] = {}
    for vehicle, objection in objections.items():
        if objection.rule is not None:
            causes.setdefault((objection.alone, objection.rule, _exactly(objection)), []).append(vehicle)
    findings, remedies = [], []
    with_others = _WITH_OTHERS | _PAIR_WITH_OTHERS if customer.pickup else _WITH_OTHERS
    all_alone = all(alone for alone, _, _ in causes)
    for (alone, rule, exact), vehicles in sorted(causes.items(), key=lambda cause: cause[0][:2]):
        finding, remedy = exact or _alone(customer, rule)
        if not (alone or exact):
            finding, remedy = with_others.get(rule, finding), "add a vehicle"
        findings.append(
            finding.format(vehicles=listed(vehicles), needs=listed(sorted(customer.needs), "and"))
        )
        # Where some vehicle could serve it alone, what the others lack is not what stands in the way.
        if not alone or all_alone:
            remedies += [remedy, "add a vehicle"] if exact else [remedy]
    if _UNLOAD in remedies and any(other.pickup for other in customers):
        remedies = [remedy for remedy in remedies if remedy != _UNLOAD]
    clashes = sorted({other for objection in objections.values() for other in objection.clashes})
    if clashes:
        names = listed(customers[other].id for other in clashes)
        findings.append(f"it clashes with {names}")
        remedies.insert(0, "move or drop a customer that it clashes with")
    if not proved and not all_alone:
        remedies.append("plan for longer")
    text = "; ".join(findings)
    return f"{text[0].upper()}{text[1:]}. To serve it, {', or '.join(dict.fromkeys(remedies))}."


def way_home_warnings(unlawful: Mapping[str, Rule]) -> tuple[str, ...]:
    return tuple(
        f"{vehicle} breaks the {rule} rule on its way home, and no route was found that keeps it."
        for vehicle, rule in unlawful.items()
    )


def loss_warnings(
    confirmations: Mapping[str, Confirmation], customers: Sequence[Customer]
) -> tuple[str, ...]:
    """`confirmations` are of the vehicles that have a route. Where nothing is paid, a loss is no news."""
    is_paid = any(customer.revenue for customer in customers)
    return tuple(
        _loss_warning(vehicle, answer.profit, [customers[customer] for customer in answer.costly])
        for vehicle, answer in confirmations.items()
        if is_paid and answer.profit is not None and answer.profit < -TOLERANCE
    )


def _loss_warning(vehicle: str, profit: float, costly: Sequence[Customer]) -> str:
    loss = f"{vehicle} loses {-profit:.2f} on its route"
    if not costly:
        return f"{loss}: its customers do not pay for setting out."
    names = listed((customer.id for customer in costly), "and")
    return f"{loss}, because of {names}. Raise the revenue, or make the order optional."
