"""Questions that are answered one by one."""

from dimasa.routing.questions import Question


class OpenRound(dict[str, Question]):
    """A round that may end at the first answer, so the search is sent only those that have come.

    A question stays open, and is not sent again, for as long as each next round holds that very object.
    """
