"""`dimasa generate`."""

from typing import Annotated

import typer

import dimasa
from dimasa.cli.terminal import print_json


def generate(
    customers: Annotated[int, typer.Option(metavar="N", help="How many customers.")],
    vehicles: Annotated[int, typer.Option(metavar="K", help="How many vehicles.")],
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same problem.")] = 0,
    mixed: Annotated[bool, typer.Option("--mixed", help="Make every vehicle different.")] = False,
    _: Annotated[bool, typer.Option("--json", help="Changes nothing: a problem is always JSON.")] = False,
) -> None:
    """Print a random problem that has a full plan."""
    from dimasa.formats.problem.document import problem_document

    print_json(problem_document(dimasa.generate(customers, vehicles, seed=seed, mixed=mixed)))
