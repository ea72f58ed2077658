"""Where a search's CPU time goes, and how much of the vehicles' would remain with a host for each.

The search and the vehicles' planners sit in one thread, with every message encoded and decoded but no server.
"""

import time
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

import dimasa
from benchmarks.harness import Bench, parser_for, print_header, print_row
from benchmarks.runs import instances_of
from dimasa.formats.codec import decode, encode
from dimasa.kernels import Needs, load_kernels
from dimasa.routing.questions import Improve, Rearrange
from dimasa.routing.search.session import Search
from dimasa.routing.vehicle.planner import Planner

_INSTANCES = ("SFPTW_100_20_1", "unlike_100_25", "R201", "RC2_10_1")
_Result = TypeVar("_Result")


def _timed(work: Callable[..., _Result], *arguments: object) -> tuple[_Result, float]:
    began = time.thread_time()
    return work(*arguments), time.thread_time() - began


def _sent(message: _Result) -> _Result:
    return decode(type(message), encode(message, packed=True))


def _shares(problem: dimasa.Problem, seconds: float) -> list[str]:
    planners = {vehicle.id: Planner(vehicle, problem.territory) for vehicle in problem.vehicles}
    entries = [planner.entry(b"key") for planner in planners.values()]
    search = Search(problem.territory, entries, objective=dimasa.Objective.MAXMIN)
    spent: Counter[str] = Counter()
    ends, process, thread, answers = time.monotonic() + seconds, time.process_time(), time.thread_time(), {}
    while time.monotonic() < ends and (questions := search.next_round(answers)) is not None:
        answers, slowest = {}, 0.0
        for vehicle, question in questions.items():
            received, asking = _timed(_sent, question)
            answer, solving = _timed(planners[vehicle].answer, received)
            answers[vehicle], answering = _timed(_sent, answer)
            spent["improving" if isinstance(question, Improve | Rearrange) else "pricing"] += solving
            spent["encoding"] += asking + answering
            slowest = max(slowest, solving)
        spent["slowest"] += slowest
    total, here = time.process_time() - process, time.thread_time() - thread
    vehicles = spent["improving"] + spent["pricing"]
    leading = here - vehicles - spent["encoding"]
    parts = (total - here, leading, spent["improving"], spent["pricing"], spent["encoding"])
    return [*(f"{part / total:.0%}" for part in parts), f"{spent['slowest'] / vehicles:.0%}"]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=20, help="for each instance")
    arguments = parser.parse_args()
    instances = instances_of(Bench(arguments.data, None))
    load_kernels(Needs())
    titles = ("Proof's thread", "Coordinator's rounds", "Improving", "Pricing and bounds", "Encoding")
    print_header("Instance", *titles, "Vehicles' time left with a host each")
    for name in _INSTANCES:
        print_row(f"`{name}`", *_shares(dimasa.read_problem(instances[name].path), arguments.seconds))


if __name__ == "__main__":
    main()
