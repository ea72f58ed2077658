"""Asks one vehicle whether it could serve one customer, before the dispatcher's word is taken."""

from collections.abc import Mapping, Sequence

from dimasa.routing.model import Territory
from dimasa.routing.plan import Plan, Route, unproved_plan
from dimasa.routing.questions import Answer, Confirm, Confirmation, Entry, Objections, Question, Skill, WhyNot
from dimasa.routing.search.reasons import obstacle_of


class Consultation:
    """The `territory` has just that customer.

    The plan awards nothing, and its reason is empty if no rule objects.
    """

    def __init__(self, territory: Territory, entries: Sequence[Entry]) -> None:
        self._territory, self._entries = territory, list(entries)
        self._obstacle: str | None = None
        self._is_answered = False

    def next_round(self, answers: Mapping[str, Answer]) -> Mapping[str, Question] | None:
        for vehicle, answer in answers.items():
            self._is_answered = True
            if isinstance(answer, Objections):
                found = (o for o in answer.objections if o.rule is not None)
                self._obstacle = next(
                    (obstacle_of(self._territory.customers[0], vehicle, o) for o in found), None
                )
            elif isinstance(answer, Confirmation) and answer.profit is None:
                self._obstacle = f"it would break a rule of {vehicle}"
        if self._is_answered:
            return None
        return {
            e.member.id: WhyNot((), (0,)) if Skill.WHY_NOT in e.skills else Confirm((0,))
            for e in self._entries
        } or None

    def lose(self, vehicle_id: str) -> None:
        self._entries.clear()

    def wrap_up(self) -> None:
        """It is as quick as it can be."""

    def plan(self) -> Plan:
        members = [entry.member for entry in self._entries]
        routes = (Route(member.id, (), 0.0) for member in members)
        return unproved_plan(self._territory, members, routes, lambda _: self._obstacle or "")
