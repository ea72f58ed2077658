"""What the dashboard knows of a day before anything happens in it: its map, its units and its forms."""

from dimasa.formats.day.report import status_document
from dimasa.formats.problem.document import entity_document, with_details
from dimasa.formats.problem.geography import Frame
from dimasa.routing.day.status import DayStatus
from dimasa.routing.model import Problem
from dimasa.web.feed import View
from dimasa.web.forms.controls import unit_words
from dimasa.web.route_shapes import RouteShapes


class DaySetting:
    def __init__(self, problem: Problem) -> None:
        self.territory = problem.territory
        self.frame = Frame.of_problem(problem)
        self.units = unit_words(self.frame, problem.units)
        self._vehicles = [vehicle.id for vehicle in problem.vehicles]
        self._shapes = RouteShapes(problem.territory, problem.maps)

    def view(self, status: DayStatus) -> View:
        shapes, points = self._shapes.view(status)
        details = dict(status.details)
        customers = [
            {"details": {}}
            | with_details(entity_document(customer), dict(details.get(customer.id, ())))
            | {"point": points[customer.id]}
            | ({"pickup_point": points[customer.id,]} if customer.pickup else {})
            for customer in status.customers
        ]
        words = {"clock_times": self.territory.clock is not None, "units": self.units}
        return {
            # A page is sent only the fields that change, so it would not see this one go.
            "stranded": [],
            **status_document(status),
            **shapes,
            **words,
            "customers": customers,
            "planned_with": self._vehicles,
        }
