"""Twenty vehicles plan for a minute while other programs want every core. Exits 1 on a false breakdown."""

import sys

from benchmarks.harness import Bench, busy_cores, parser_for, print_header, print_row

# Its last levels are not proved in a minute, so the fleet works until the limit.
_PROBLEM = "data/fptw/static/SFPTW_100_20_7.npy"


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    bench = Bench(arguments.data, results=None)
    print_header("Agents", "Seconds", "Broken", "Unserved", "Worst")
    sound = True
    with busy_cores():
        for label, options in [("in one process", []), ("a process each", ["--processes"])]:
            outcome = bench.run("plan", bench.data / _PROBLEM, *options)
            plan = outcome.document
            broken = sum(route.get("broken", False) for route in plan["routes"])
            print_row(
                label, f"{outcome.seconds:.0f}", broken, len(plan["unserved"]), f"{plan['worst_profit']:.2f}"
            )
            sound &= outcome.accepted and not broken
    sys.exit(not sound)


if __name__ == "__main__":
    main()
