"""How a simulated day has its vehicles plan by gossip, and what each tells it when they have finished."""

from dataclasses import dataclass

from dimasa.routing.model import Member
from dimasa.routing.plan import Objective
from dimasa.routing.questions import Confirmation, Objections


@dataclass(frozen=True)
class Invitation:
    """Share the open customers out with the other `members`, from the `route` that you have.

    `planned` are the customers on anybody's route, and `idle_profit` is the sum over the entries. It may come
    again. With `hurry`, the time is up.
    """

    members: tuple[Member, ...]
    objective: Objective
    seed: int
    route: tuple[int, ...] = ()
    planned: tuple[int, ...] = ()
    idle_profit: float = 0.0
    hurry: bool = False


@dataclass(frozen=True)
class FinalRoute:
    """A vehicle's `route` in the plan that it made with the vehicles of `fleet`.

    In a day, it also tells of its `sweeps`, and of the stanzas that it sent and received meanwhile.
    """

    fleet: tuple[str, ...]
    route: tuple[int, ...]
    confirmation: Confirmation
    objections: Objections
    sweeps: int = 0
    messages: int = 0
    bytes: int = 0
