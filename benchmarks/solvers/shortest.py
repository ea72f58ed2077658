"""PyVRP with its defaults on a VRPLIB file with windows, whose distances are cut to one decimal."""

import json

import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.solvers.trace import solver_parser

_TENTHS = 10


def main() -> None:
    arguments = solver_parser(__doc__).parse_args()
    stop = MaxRuntime(arguments.time_limit)
    best = pyvrp.solve(pyvrp.read(arguments.problem, round_func="dimacs"), stop, collect_stats=False).best
    print(json.dumps({"feasible": best.is_feasible(), "distance": best.distance() / _TENTHS}))


if __name__ == "__main__":
    main()
