"""Your own answers for a vehicle, around dimasa's. The names in `__all__` are public.

docs/protocol.md says what each question asks and what its answer promises.
"""

from dimasa.behaviours.vehicle.strategy import Strategy
from dimasa.routing.proposals import Proposals, pack
from dimasa.routing.questions import (
    Answer,
    Complete,
    Completed,
    Confirm,
    Confirmation,
    Improve,
    Improved,
    Objections,
    Price,
    Priced,
    Question,
    Skill,
    WhyNot,
)

__all__ = [
    "Answer",
    "Complete",
    "Completed",
    "Confirm",
    "Confirmation",
    "Improve",
    "Improved",
    "Objections",
    "Price",
    "Priced",
    "Proposals",
    "Question",
    "Skill",
    "Strategy",
    "WhyNot",
    "pack",
]
