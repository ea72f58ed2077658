"""Small random days, and their best plans by trying everything. It shares no rule with the product."""

import math
import operator
import random
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, combinations, pairwise, permutations, product, zip_longest

import numpy as np

from dimasa.routing.model import (
    ANYWHERE,
    Break,
    Customer,
    Pickup,
    Place,
    Problem,
    Tariff,
    Territory,
    UnloadingPlace,
    Vehicle,
    Window,
)

SLACK = 1e-6
_YARD = Customer("", Place(), 0)


def random_problem(seed, ties, most_customers=6, plain=False):
    """With `ties`, all figures are round and few, so that many routes and plans earn the same.

    Unless `plain`, half of the problems have the further rules.
    """
    dice = random.Random(seed)

    def figure(low, high):
        return float(dice.choice([low, (low + high) // 2, high])) if ties else dice.uniform(low, high)

    def sometimes(value, otherwise, chance=0.4):
        return value if dice.random() < chance else otherwise

    count = dice.randint(0, most_customers) if dice.random() < 0.15 else most_customers
    rows = count + 2
    matrix = sometimes(True, False, 0.3)

    def place(row):
        return Place(index=row) if matrix else Place(figure(-10, 10), 0.0 if ties else figure(-10, 10))

    def table():
        cells = [[sometimes(math.inf, figure(2, 20), 0.1) for _ in range(rows)] for _ in range(rows)]
        return np.where(np.eye(rows), 0.0, cells)

    def window():
        opens = figure(0, 40)
        return sometimes(Window(opens, opens + figure(0, 30)), Window())

    customers = tuple(
        Customer(
            f"c{row}",
            place(row),
            figure(0, 40),
            demand=figure(1, 3),
            service=sometimes(figure(0, 6), 0.0),
            window=window(),
            optional=sometimes(True, False, 0.25),
            needs=sometimes(frozenset("t"), frozenset(), 0.15),
        )
        for row in range(1, count + 1)
    )

    def vehicle_figures():
        return {
            "carried": sometimes(figure(-10, 30), 0.0, 0.25),
            "capacity": sometimes(figure(3, 9), math.inf, 0.6),
            "max_distance": sometimes(figure(20, 60), math.inf),
            "speed": sometimes(figure(1, 3), 1.0),
            "cost_per_distance": sometimes(figure(0, 2), 1.0),
            "fixed_cost": sometimes(figure(0, 10), 0.0),
            "start": sometimes(place(rows - 1), None, 0.2),
            "end": sometimes(place(rows - 1), None, 0.2),
            "shift": sometimes(Window(figure(0, 10), figure(40, 80)), None, 0.3),
            "tools": sometimes(frozenset("t"), frozenset(), 0.6),
        }

    common = vehicle_figures()
    vehicles = tuple(
        Vehicle(f"v{number}", **sometimes(common, vehicle_figures(), 0.6 if ties else 0.2))
        for number in range(1, dice.randint(2, 4) + 1)
    )
    distances = table() if matrix else None
    durations = sometimes(table(), None) if matrix else None
    territory = Territory(place(0), customers, Window(0, 100), distances=distances, durations=durations)
    if random.Random(f"open {seed}").random() < 0.3:
        vehicles = tuple(replace(v, end=v.end or ANYWHERE) for v in vehicles)
    problem = Problem(territory, vehicles)
    return problem if plain or dice.random() < 0.5 else with_further_rules(problem, seed, ties)


def with_further_rules(problem, seed, ties):
    """Several windows and dimensions, limited and paid time, and breaks. Equal vehicles stay equal."""
    dice = random.Random(f"further {seed}")

    def figure(low, high):
        return (
            float(dice.randrange(low, high + 1, 5 if high >= 10 else 1)) if ties else dice.uniform(low, high)
        )

    def window(earliest, latest, widest):
        return Window(opens := figure(earliest, latest), opens + figure(0, widest))

    def some(**fields):
        return {name: value for name, value in fields.items() if dice.random() < 0.5}

    def customer_rules(customer):
        windows = tuple(window(0, 70, 15) for _ in range(dice.randint(2, 3)))
        return some(
            windows=windows, demand=(customer.demand, figure(0, 3), figure(0, 3))[: dice.randint(2, 3)]
        )

    def vehicle_rules(vehicle):
        return some(
            capacity=(vehicle.capacity, figure(2, 8), figure(2, 8))[: dice.randint(2, 3)],
            max_duration=figure(15, 70),
            cost_per_time=figure(0, 2) / 2,
            break_=Break(figure(0, 20), window(0, 50, 20)),
        )

    customers = tuple(replace(c, **customer_rules(c)) for c in problem.territory.customers)
    kinds = {replace(vehicle, id=""): vehicle_rules(vehicle) for vehicle in problem.vehicles}
    vehicles = tuple(replace(vehicle, **kinds[replace(vehicle, id="")]) for vehicle in problem.vehicles)
    return Problem(replace(problem.territory, customers=customers), vehicles)


def with_unloading(problem, seed, ties):
    """Small vehicles that unload, with daily caps. Equal vehicles stay equal."""
    dice, territory = random.Random(f"unloading {seed}"), problem.territory

    def figure(low, high):
        return float(dice.randint(low, high)) if ties else dice.uniform(low, high)

    def place():
        at = Place(figure(-10, 10), figure(-10, 10))
        if territory.distances is not None:
            at = Place(index=dice.randrange(len(territory.distances)))
        window = Window(opens := figure(0, 30), opens + figure(20, 60)) if dice.random() < 0.3 else Window()
        return UnloadingPlace(at, figure(0, 4), window)

    def rules(vehicle):
        caps = {"max_stops": dice.randint(1, 4), "max_daily_load": (figure(4, 10), figure(2, 8))}
        return {
            "capacity": (figure(2, 5), *_listed(vehicle.capacity)[1:]),
            "unload": tuple(place() for _ in range(dice.choice([0, 1, 1, 1, 2, 2]))),
            "speed": 2 * vehicle.speed,
            "max_distance": 2 * vehicle.max_distance,
            **{name: cap for name, cap in caps.items() if dice.random() < 0.25},
        }

    customers = tuple(replace(c, demand=0.0) if dice.random() < 0.15 else c for c in territory.customers)
    kinds = {replace(vehicle, id=""): rules(vehicle) for vehicle in problem.vehicles}
    vehicles = tuple(replace(vehicle, **kinds[replace(vehicle, id="")]) for vehicle in problem.vehicles)
    return Problem(replace(territory, customers=customers), vehicles)


def with_pairs(problem, seed, ties):
    """Most customers get a pickup, and vehicles go faster and further. Equal vehicles stay equal."""
    dice, territory = random.Random(f"pairs {seed}"), problem.territory
    has_further_rules = any(customer.windows for customer in territory.customers)

    def figure(low, high):
        return float(dice.choice([low, (low + high) // 2, high])) if ties else dice.uniform(low, high)

    def window():
        return Window(opens := figure(0, 20), opens + figure(0, 30)) if dice.random() < 0.4 else Window()

    def pickup():
        at = Place(figure(-10, 10), 0.0 if ties else figure(-10, 10))
        if territory.distances is not None:
            at = Place(index=dice.randrange(len(territory.distances)))
        windows = tuple(window() for _ in range(1 + (has_further_rules and dice.random() < 0.3)))
        return Pickup(at, dice.choice([0.0, figure(0, 4)]), windows=windows)

    def rules(vehicle):
        caps = {"max_stops": dice.randint(1, 3), "max_daily_load": (figure(3, 8), figure(2, 6))}
        return {
            "capacity": (figure(2, 6), *_listed(vehicle.capacity)[1:]),
            "speed": 2 * vehicle.speed,
            "max_distance": 2 * vehicle.max_distance,
            **{name: cap for name, cap in caps.items() if dice.random() < 0.1},
        }

    customers = tuple(
        replace(c, pickup=pickup(), revenue=1.5 * c.revenue) if not position or dice.random() < 0.5 else c
        for position, c in enumerate(territory.customers)
    )
    kinds = {replace(vehicle, id=""): rules(vehicle) for vehicle in problem.vehicles}
    vehicles = tuple(replace(vehicle, **kinds[replace(vehicle, id="")]) for vehicle in problem.vehicles)
    return Problem(replace(territory, customers=customers), vehicles)


def with_trip_limits(problem, seed, ties):
    """Equal vehicles stay equal."""
    dice = random.Random(f"trips {seed}")

    def limits():
        duration = float(dice.randrange(10, 45, 5)) if ties else dice.uniform(8, 45)
        both = [("max_trips", dice.choice([0, 1, 1, 1, 2, 2, 2, 3])), ("max_trip_duration", duration)]
        return dict(dice.choice([both[:1], both[1:], both[1:], both]))

    kinds = {replace(vehicle, id=""): limits() for vehicle in problem.vehicles}
    return replace(problem, vehicles=tuple(replace(v, **kinds[replace(v, id="")]) for v in problem.vehicles))


def with_tariff(problem, seed):
    """General rates, and sometimes others for one type. Equal vehicles stay equal."""
    dice = random.Random(f"tariff {seed}")

    def rates():
        return Tariff(dice.choice([0, 0.5, 1, 1.7]), dice.choice([0, 6]), dice.choice([0, 0.5, 2]))

    types = {replace(vehicle, id=""): dice.choice([None, "heavy"]) for vehicle in problem.vehicles}
    vehicles = tuple(replace(vehicle, type=types[replace(vehicle, id="")]) for vehicle in problem.vehicles)
    return replace(problem, vehicles=vehicles, tariff=rates(), tariffs=dice.choice([{}, {"heavy": rates()}]))


def _as_paid(problem, vehicle):
    """The territory and the vehicle whose own figures are those that count."""
    if (rates := problem.tariffs.get(vehicle.type, problem.tariff)) is None:
        return problem.territory, vehicle
    customers = tuple(
        replace(c, revenue=c.revenue - rates.cost_per_service_time * sum(h.service for h in _halves(c)))
        for c in problem.territory.customers
    )
    costs = {"cost_per_distance": rates.cost_per_distance, "fixed_cost": rates.fixed_cost, "cost_per_time": 0}
    return replace(problem.territory, customers=customers), replace(vehicle, **costs)


def profit(territory, vehicle, route):
    """None for a route, of customers, that breaks a rule. It names a pair twice."""
    halves = {customer: list(_halves(customer)) for customer in route}
    if len(route) != sum(map(len, halves.values())):
        return None
    return _best_profit(territory, vehicle, list(halves), [[halves[customer].pop(0) for customer in route]])


@lru_cache(maxsize=64)
def _halves(customer):
    """A pickup stands as a customer that pays nothing, and has the demand."""
    if (at := customer.pickup) is None:
        return (customer,)
    return Customer(
        "pickup", at.place, 0, customer.demand, at.service, at.window, windows=at.windows
    ), customer


def _sequences(left):
    """Every order of the steps in `left` that keeps the order within each of its entries."""
    if not any(left):
        yield ()
    for position, steps in enumerate(left):
        if steps:
            rest = [*left[:position], steps[1:], *left[position + 1 :]]
            yield from ((steps[0], *sequence) for sequence in _sequences(rest))


def _has_room(steps, capacity):
    for dimension, most in enumerate(_listed(capacity)):
        loads = [(*_listed(step.demand), 0, 0)[dimension] for step in steps]
        signs = [1 if step.id == "pickup" else -1 if step.pickup else 0 for step in steps]
        all_day = sum(load for load, sign in zip(loads, signs, strict=True) if not sign)
        if all_day + max(accumulate(map(operator.mul, loads, signs), initial=0)) > most + SLACK:
            return False
    return True


def _best_profit(territory, vehicle, stops, orders):
    """What does not depend on the order of the stops is checked once."""
    if not stops:
        return 0.0
    if len(stops) > vehicle.max_stops or not _fits(stops, vehicle.max_daily_load):
        return None
    if any(stop.needs - vehicle.tools for stop in stops):
        return None
    if vehicle.unload:
        orders = (calls for order in orders for calls in _ways_to_unload(vehicle, order))
    elif any(stop.pickup for stop in stops):
        orders = (steps for steps in orders if _has_room(steps, vehicle.capacity))
    elif not _fits(stops, vehicle.capacity):
        return None
    profits = (_profit_as_driven(territory, vehicle, calls) for calls in orders)
    return max((found for found in profits if found is not None), default=None)


def _fits(stops, limit):
    loads = map(sum, zip_longest(*(_listed(stop.demand) for stop in stops), fillvalue=0))
    return all(load <= most + SLACK for load, most in zip(loads, _listed(limit), strict=False))


def _ways_to_unload(vehicle, route):
    """Before each customer and before the end: at any one place, or not at all."""
    yards = [Customer("", at.place, 0, service=at.service, window=at.window) for at in vehicle.unload]
    for choices in product([None, *yards], repeat=len(route) + 1):
        calls, trips = [], [[]]
        for yard, stop in zip_longest(choices, route):
            calls += filter(None, [yard, stop])
            trips += [[]] if yard else []
            trips[-1] += [stop] if stop else []
        ends_empty = _fits(trips[-1], (0, 0, 0))
        if ends_empty and all(_fits(trip, vehicle.capacity) for trip in trips):
            yield calls


def _profit_as_driven(territory, vehicle, route):
    places = [
        vehicle.start or territory.depot,
        *(stop.place for stop in route),
        vehicle.end or territory.depot,
    ]
    lengths, legs = zip(*(_way(territory, *pair) for pair in pairwise(places)), strict=True)
    if math.isinf(sum(lengths) + sum(legs)) or sum(lengths) > vehicle.max_distance + SLACK:
        return None
    shift, legs = vehicle.shift or territory.hours, [leg / vehicle.speed for leg in legs]
    if sum(not before.id and bool(stop.id) for before, stop in pairwise([_YARD, *route])) > vehicle.max_trips:
        return None
    if vehicle.max_trip_duration < math.inf:
        days = _days(vehicle, shift, route, legs)
        duration = min(_shortest_in_trips(*day, vehicle.max_trip_duration) for day in days)
    else:
        duration = min((_shortest(*day) for day in _days(vehicle, shift, route, legs)), default=math.inf)
    if math.isinf(duration) or duration > vehicle.max_duration + SLACK:
        return None
    cost = sum(lengths) * vehicle.cost_per_distance + duration * vehicle.cost_per_time + vehicle.fixed_cost
    return sum(stop.revenue for stop in route) - cost


def _listed(amount):
    return amount if isinstance(amount, tuple) else (amount,)


def _way(territory, at, to):
    if to == ANYWHERE:
        return 0.0, 0.0
    if territory.distances is None:
        return (math.hypot(at.x - to.x, at.y - to.y),) * 2
    durations = territory.distances if territory.durations is None else territory.durations
    return territory.distances[at.index, to.index], durations[at.index, to.index]


def _days(vehicle, shift, route, legs):
    """Each place of the break, as the earliest departure and the tasks: their windows, lengths and kinds."""
    always, tasks = [(-math.inf, math.inf)], []
    for stop, leg in zip(route, legs, strict=False):
        tasks += [(always, leg, "to customer" if stop.id else "")]
        tasks += [(stop.windows or [stop.window], stop.service, "" if stop.id else "ends trip")]
    tasks += [(always, legs[-1], "")]
    end, rest = ([(0, shift.closes)], 0, "ends trip"), vehicle.break_
    if rest is None or rest.window.closes + SLACK < shift.opens:
        yield shift.opens, [*tasks, end]
        return
    yield shift.opens, [*tasks, ([(0, min(shift.closes, rest.window.opens))], 0, "ends trip")]
    yield max(shift.opens, rest.window.opens) + rest.duration, [*tasks, end]
    for position in range(1, len(tasks)):
        yield shift.opens, [*tasks[:position], ([rest.window], rest.duration, ""), *tasks[position:], end]


def _shortest(earliest, tasks):
    """The best departure is the earliest, or one that meets the end of a window with no wait."""

    def duration(departure):
        time = departure
        for windows, length, _ in tasks:
            starts = [max(time, opens) for opens, closes in windows if time <= closes + SLACK]
            if not starts:
                return math.inf
            time = min(starts) + length
        return time - departure

    if math.isinf(at_once := duration(earliest)):
        return at_once
    offsets = accumulate((length for _, length, _ in tasks), initial=0)
    departures = {
        end - offset
        for (windows, *_), offset in zip(tasks, offsets, strict=False)
        for w in windows
        for end in w
    }
    return min([at_once, *(duration(d) for d in departures if earliest < d < math.inf)])


def _shortest_in_trips(earliest, tasks, longest):
    """For each choice of windows, the tasks' starts are a system of differences, solved as shortest paths."""
    if math.isinf(_shortest(earliest, tasks)):
        return math.inf
    # Row i, column j is the most that start j may lie after start i. The last row is time 0.
    after, began = np.where(np.eye(len(tasks) + 1), 0.0, math.inf), None
    for task, (_, _, kind) in enumerate(tasks):
        if task:
            after[task, task - 1] = -tasks[task - 1][1]
        if kind == "to customer" and began is None:
            began = task
        elif kind == "ends trip" and began is not None:
            after[began, task], began = longest + SLACK / 2, None
    durations = [math.inf]
    for windows in product(*(task[0] for task in tasks)):
        most = after.copy()
        most[-1, :-1] = [closes + 1e-9 for _, closes in windows]
        most[:-1, -1] = [-max(opens, earliest) for opens, _ in windows]
        for via in range(len(most)):
            most = np.minimum(most, most[:, via, None] + most[via])
        if most.diagonal().min() > -1e-10:
            durations.append(-most[-2, 0])
    return min(durations)


def best_profits(territory, vehicle):
    """For each set of customers' ids that the vehicle can serve, the profit of its best order."""
    return dict(_best_profits(territory, replace(vehicle, id="", owner=None, carried=0.0)))


@lru_cache(maxsize=16)
def _best_profits(territory, vehicle):
    """Cached, because vehicles are often alike and a test asks about one problem several times."""
    best = {}
    for size in range(len(territory.customers) + 1):
        for chosen in combinations(territory.customers, size):
            halves = list(map(_halves, chosen))
            orders = _sequences(halves) if any(c.pickup for c in chosen) else permutations(chosen)
            if (found := _best_profit(territory, vehicle, chosen, orders)) is not None:
                best[frozenset(customer.id for customer in chosen)] = found
    return best


def all_plans(problem):
    """Each plan as a mapping from vehicle id to its set of customers and its profit."""
    plans = [({}, frozenset())]
    for vehicle in problem.vehicles:
        routes = best_profits(*_as_paid(problem, vehicle)).items()
        plans = [
            ({**plan, vehicle.id: (customers, earned)}, served | customers)
            for plan, served in plans
            for customers, earned in routes
            if served.isdisjoint(customers)
        ]
    return [plan for plan, _ in plans]


def rank(problem, plan, objective="leximin", replan=None, by_owner=False):
    """A list that is greater for a better plan."""
    served = set().union(*(customers for customers, _ in plan.values()))
    mandatory = {customer.id for customer in problem.territory.customers if not customer.optional}
    sums = {}
    for vehicle in problem.vehicles:
        earner = (by_owner and vehicle.owner) or vehicle.id
        sums[earner] = sums.get(earner, 0.0) + vehicle.carried + plan[vehicle.id][1]
    incomes = sorted(sums.values())
    middle = {"leximin": incomes, "maxmin": incomes[:1], "total": [sum(incomes)]}[objective]
    if replan is None:
        return [len(served & mandatory), *middle]
    kept = {customer for route in replan.routes.values() for customer in route}
    former = {c: vehicle for vehicle, route in (replan.former or replan.routes).items() for c in route}
    short = {vehicle: max(0, promise - plan[vehicle][1]) for vehicle, promise in replan.promises.items()}
    return [
        len(served & kept),
        len(served & mandatory - kept - replan.released),
        -sum(short[vehicle] for vehicle in short.keys() - replan.second),
        -sum(short[vehicle] for vehicle in replan.second),
        len(served & (replan.released if replan.rescue_first else replan.reclaimed)),
        *middle,
        -sum(
            former.get(c, vehicle) != vehicle for vehicle, (customers, _) in plan.items() for c in customers
        ),
    ]


def best_rank(problem, objective="leximin", replan=None, by_owner=False):
    ranks = [rank(problem, plan, objective, replan, by_owner) for plan in all_plans(problem)]
    for goal in range(len(ranks[0])):
        top = max(scores[goal] for scores in ranks)
        ranks = [scores for scores in ranks if scores[goal] >= top - SLACK]
    return ranks[0]


def checked(problem, plan):
    """The product's plan in the form of `all_plans`, once its routes and profits are found true."""
    customers = {customer.id: customer for customer in problem.territory.customers}
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    named = [c for route in plan.routes for c in route.customers] + [
        entry.customer for entry in plan.unserved
    ]
    assert sorted(named) == sorted(customers)
    for route in plan.routes:
        territory, vehicle = _as_paid(problem, vehicles[route.vehicle])
        paid = {customer.id: customer for customer in territory.customers}
        true = profit(territory, vehicle, [paid[c] for c in route.sequence])
        assert sorted(route.customers) == sorted(set(route.sequence))
        assert true is not None
        assert math.isclose(true, route.profit, abs_tol=SLACK)
    return {route.vehicle: (frozenset(route.customers), route.profit) for route in plan.routes}
