"""Asks one vehicle whether it could serve one customer, before the dispatcher's word is taken."""

from collections.abc import Mapping, Sequence

from dimasa.routing.day.residual_problem import ResidualProblem
from dimasa.routing.plan import Plan, Route, unproved_plan
from dimasa.routing.questions import (
    Answer,
    Confirm,
    Confirmation,
    Entry,
    Objection,
    Objections,
    Question,
    Rule,
    Skill,
    WhyNot,
)
from dimasa.routing.search.reasons import obstacle_of
from dimasa.routing.wording import listed


class Consultation:
    """The territory has that customer first, and then those which only this vehicle may serve.

    The plan awards nothing, and its reason is empty if no rule objects.
    """

    def __init__(self, residual: ResidualProblem, entries: Sequence[Entry]) -> None:
        self._residual, self._territory, self._entries = residual, residual.territory, list(entries)
        self._obstacle: str | None = None
        self._is_answered = False

    def next_round(self, answers: Mapping[str, Answer]) -> Mapping[str, Question] | None:
        for vehicle, answer in answers.items():
            self._is_answered = True
            if isinstance(answer, Objections):
                self._obstacle = next((self._obstacle_in(each, vehicle) for each in answer.objections), None)
            elif isinstance(answer, Confirmation) and answer.profit is None:
                self._obstacle = f"it would break a rule of {vehicle}"
        if self._is_answered:
            return None
        return {entry.member.id: self._question(entry) for entry in self._entries} or None

    def _question(self, entry: Entry) -> Question:
        positions = {customer.id: index for index, customer in enumerate(self._territory.customers)}
        customer, *others = positions
        asks_why = Skill.WHY_NOT in entry.skills
        route = self._residual.sequence(entry.member.id, others if asks_why else [customer])
        stops = tuple(positions[id_] for id_ in route)
        return WhyNot(stops, (0,)) if asks_why else Confirm(stops)

    def _obstacle_in(self, objection: Objection, vehicle: str) -> str | None:
        """Beside the others only the load counts, since another order of stops might keep any other rule."""
        customer, *others = self._territory.customers
        if objection.rule and objection.alone:
            return obstacle_of(customer, vehicle, objection)
        if objection.rule is Rule.CAPACITY:
            names = listed((other.id for other in others), "and")
            return (
                f"{vehicle} has no room for it beside {names}, which no other may serve (the capacity rule)"
            )
        return None

    def lose(self, vehicle_id: str) -> None:
        self._entries.clear()

    def wrap_up(self) -> None:
        """It is as quick as it can be."""

    def plan(self) -> Plan:
        members = [entry.member for entry in self._entries]
        routes = (Route(member.id, (), 0.0) for member in members)
        return unproved_plan(self._territory, members, routes, lambda _: self._obstacle or "")
