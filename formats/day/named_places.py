"""The places by which a table of events may name a pickup."""

from dimasa.formats.fields import AXES, PICKUP_FIELD, PICKUP_PLACE
from dimasa.formats.parsing.values import shorten
from dimasa.formats.problem.document import entity_document
from dimasa.formats.tables.names import Names
from dimasa.formats.tables.row_reader import Fields, RowReader
from dimasa.formats.tables.schemas import letters_of
from dimasa.formats.tables.table import Table
from dimasa.routing.model import Problem


class NamedPlaces:
    """The problem's depot, its customers, and the pickups that its own table names."""

    def __init__(self, problem: Problem, events: Table) -> None:
        customers = problem.territory.customers
        self._places = {
            name: customer.pickup.place
            for customer in customers
            for heading, name in problem.details.get(customer.id, {}).items()
            if customer.pickup and letters_of(heading) == letters_of(PICKUP_PLACE.name)
        }
        self._places |= {"depot": problem.territory.depot} | {c.id: c.place for c in customers}
        self._names = Names(self._places)
        if column := events.column(PICKUP_PLACE.name):
            # It may be an older sheet's notes, but not in a day of pairs, or once it names a place.
            is_a_rule = problem.territory.has_pairs or events.has_pickups
            events.schema.choices.needs_synonyms |= is_a_rule or any(
                map(self._names.find, events.texts(column))
            )

    def put_into(self, pickup: Fields, reader: RowReader) -> None:
        """Its coordinates go before its name."""
        if (name := pickup.pop("at", None)) is None or pickup.keys() & set(AXES):
            return
        if not (found := self._names.find(name)):
            cause = f'"{shorten(name)}" is not the depot, a customer or a place of the problem\'s pickups'
            reader.refuse(cause, PICKUP_FIELD.name)
        # The depot stands in for an unknown place, which so causes no second fault.
        pickup.update(entity_document(self._places[found or "depot"]))
