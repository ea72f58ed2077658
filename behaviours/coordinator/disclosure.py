"""The private figures that a simulation hands to the coordinator, for the method `milp` alone."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from dimasa.behaviours.vehicle.outset import outset_of
from dimasa.formats.model_file import write_model
from dimasa.formats.roads.own_places import OwnRoads
from dimasa.routing.day.residual_problem import ResidualProblem
from dimasa.routing.model import Vehicle
from dimasa.routing.open_search import Disclosure


class DisclosedFleet:
    """The model of each plan is saved beside `model_path`, with the plan's number in its name."""

    def __init__(self, vehicles: Iterable[Vehicle], osrm: str | None, model_path: Path | None) -> None:
        self._vehicles = {vehicle.id: vehicle for vehicle in vehicles}
        # The vehicles tell of any doubt about their roads themselves.
        self._own_roads = OwnRoads(osrm, lambda _: None) if osrm else None
        self._model_path = model_path

    def add(self, vehicle: Vehicle) -> None:
        self._vehicles[vehicle.id] = vehicle

    def for_plan(self, residual: ResidualProblem) -> Disclosure:
        outsets = {
            member.id: outset_of(
                self._vehicles[member.id],
                residual.territory,
                residual.origins[address],
                residual.tariff.costing(member) if residual.tariff else None,
                self._own_roads,
            )
            for address, member in residual.members.items()
        }
        if (path := self._model_path) is None:
            return Disclosure(outsets)
        return Disclosure(
            outsets, partial(write_model, path=path.with_stem(f"{path.stem}-{residual.number}"))
        )
