"""The goals of a plan as objectives of the central model."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints
from dimasa.routing.baselines.milp_model import CentralModel
from dimasa.routing.plan import Objective
from dimasa.routing.search.goals import Goal, Raise
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Instance
from dimasa.routing.vehicle.outset import Outset


class LinearGoal(NamedTuple):
    """At its greatest, the sum of the columns times their gains is `(score + offset) / unit`."""

    columns: Ints
    gains: Floats
    offset: float = 0.0
    unit: float = 1.0


def linear_goal(model: CentralModel, best: Incumbent, goal: Goal) -> LinearGoal:
    """It adds the columns and rows that the goal needs. The goals before it must be held."""
    instance, arcs = best.instance, model.arcs
    if isinstance(goal, Raise):
        lower = sum(instance.ranked_incomes(best.solution)[: goal.rank])
        return LinearGoal(*_sum_of_lowest(model, goal.rank + 1), lower, model.unit)
    measure, groups = goal.measure, np.repeat(np.arange(len(instance.groups)), instance.sizes)
    if measure.skipped is not None:
        return _lowering(model.skipped[measure.skipped])
    if measure.shortfall is not None:
        return _lowering(_shortfalls(model, instance, measure.shortfall[groups]))._replace(unit=model.unit)
    if measure.unlawful:
        must_serve = np.array([group.idle_breaks is not None for group in instance.groups])[groups]
        departures = model.driven[must_serve[arcs.vehicle] & (arcs.tail == model.home)]
        return LinearGoal(departures, np.ones(len(departures)), float(must_serve.sum()))
    if measure.moved:
        former = np.full(model.home + 1, -1)
        for index, group in enumerate(instance.groups):
            former[list(group.former)] = index
        return _lowering(model.driven[(former[arcs.head] >= 0) & (former[arcs.head] != groups[arcs.vehicle])])
    return LinearGoal(
        model.incomes, np.ones(len(groups)), float(instance.sizes @ instance.carried), model.unit
    )


def published_model(outsets: Mapping[str, Outset], instance: Instance) -> Any:
    """A solver that holds the model for a file: every mandatory customer is served, and every promise kept.

    Its objective is the lowest income, or for `total` the sum of the incomes, in the problem's own money.
    """
    model = CentralModel(outsets, instance)
    mandatory = model.skipped[instance.mandatory]
    model.highs.changeColsBounds(len(mandatory), mandatory, *np.zeros((2, len(mandatory))))
    if len(owed := np.flatnonzero(np.isfinite(least := _promised_incomes(model, instance)))):
        model.add_rows("promise", len(owed), least[owed], np.inf, (range(len(owed)), model.incomes[owed], 1))
    columns = model.incomes if instance.objective is Objective.TOTAL else _sum_of_lowest(model, 1)[0]
    model.highs.changeColsCost(len(columns), columns, np.full(len(columns), model.unit))
    return model.named()


def _lowering(columns: Ints) -> LinearGoal:
    return LinearGoal(columns, -np.ones(len(columns)))


def _sum_of_lowest(model: CentralModel, count: int) -> tuple[Ints, Floats]:
    """So many lowest incomes add up to the greatest `count * y`, less all that incomes lack of y.

    That is Ogryczak and Tamir's form. The paper's (6) and (17) are the first case, in which none lacks any.
    """
    vehicles = range(len(model.incomes))
    level = model.add_columns("y", 1, -np.inf, np.inf)
    lacks = model.add_columns("lack", len(vehicles) if count > 1 else 0, 0, np.inf)
    entries = (vehicles, model.incomes, 1), (vehicles, level, -1), (np.arange(len(lacks)), lacks, 1)
    model.add_rows("fairness", len(vehicles), 0, np.inf, *entries)
    return np.append(level, lacks), np.append(float(count), -np.ones(len(lacks)))


def _shortfalls(model: CentralModel, instance: Instance, owed: Flags) -> Ints:
    rows = range(np.count_nonzero(owed))
    shortfalls = model.add_columns("shortfall", len(rows), 0, np.inf)
    least = _promised_incomes(model, instance)[owed]
    model.add_rows("promise", len(rows), least, np.inf, (rows, model.incomes[owed], 1), (rows, shortfalls, 1))
    return shortfalls


def _promised_incomes(model: CentralModel, instance: Instance) -> Floats:
    promised = np.array([group.carried + group.promise for group in instance.groups], np.float64)
    return np.repeat(promised / model.unit, instance.sizes)
