"""A season's earnings: the `Ledger`, and the two kinds of file that it can be kept in."""

from dimasa.formats.ledger.bookings import is_bookable, orders_digest
from dimasa.formats.ledger.ledger import Ledger

__all__ = ["Ledger", "is_bookable", "orders_digest"]
