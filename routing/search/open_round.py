"""Questions that are answered one by one."""

from dimasa.routing.questions import Question


class OpenRound(dict[str, Question]):
    """A round that may end at the first answer, so the search is sent only those that have come.

    A question stays open, and is not sent again, for as long as each next round holds that very object.
    """


class Dispensable(OpenRound):
    """An open round that ends when only slow vehicles have yet to answer.

    Their questions stay open until they are asked others. An answer that comes between rounds is kept for a
    round that holds that very question.
    """


class Unawaited(Dispensable):
    """A dispensable round that ends as soon as its questions are sent."""
