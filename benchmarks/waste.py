"""The waste rounds over XMPP, against PyVRP with reload depots. Exits 1 on a miss."""

from pathlib import Path

from benchmarks.harness import (
    Bench,
    conclude,
    is_valid_and_full,
    on_each_core,
    parser_for,
    print_header,
    print_row,
)

_MOST_MEGABYTES = 4000
_MOST_EXTRA_VEHICLES, _MOST_DISTANCE = 1, 1.05


def main() -> None:
    parser = parser_for(__doc__)
    # The limit may be overrun by a moment, and the target is 300 s for the whole command.
    parser.add_argument("--time-limit", type=float, default=295, metavar="SECONDS")
    parser.add_argument("--only", default="*", metavar="PATTERN", help="such as 1599_stop")
    parser.add_argument("--all-cores", action="store_true", help="for dimasa; PyVRP can use only one")
    arguments = parser.parse_args()
    bench, limit = Bench(arguments.data, arguments.results), f"--time-limit={arguments.time_limit:g}"
    paths = sorted(
        (bench.data / "data" / "waste").glob(f"{arguments.only}.txt"), key=lambda p: int(p.stem.split("_")[0])
    )
    if not paths:
        parser.error(f"no instance is named {arguments.only}")
    plans, peers = {}, {}

    def plan(path: Path, core: int | None = None) -> None:
        plans[path] = bench.run(
            "plan", path, "--objective", "total", limit, core=core, judge=is_valid_and_full
        )

    def solve_with_pyvrp(path: Path, core: int) -> None:
        module, key = ["benchmarks.solvers.reloading", str(path), limit], f"PyVRP {path.name} {limit}"
        peers[path] = bench.outcome(key, path, module, core, judge=lambda _, found: found["feasible"])

    on_each_core(solve_with_pyvrp, paths)
    if arguments.all_cores:
        for path in paths:
            plan(path)
    else:
        on_each_core(plan, paths)
    print_header("Instance", "Vehicles", "PyVRP", "Miles", "PyVRP", "Seconds", "MB")
    sound, close = [], []
    for path in paths:
        ours, peer = plans[path], peers[path]
        used = sum(bool(route["customers"]) for route in ours.document["routes"])
        miles, (fleet, length) = -ours.document["total_profit"], map(peer.document.get, ("vehicles", "miles"))
        sound.append(ours.accepted and ours.seconds <= 300 and ours.megabytes < _MOST_MEGABYTES)
        close.append(
            peer.accepted and used <= fleet + _MOST_EXTRA_VEHICLES and miles <= _MOST_DISTANCE * length
        )
        figures = f"{miles:.1f}", f"{length:.1f}", f"{ours.seconds:.0f}", f"{ours.megabytes:.0f}"
        print_row(f"`{path.stem}`", used, fleet if peer.accepted else "no plan", *figures)
    conclude(
        {
            f"A valid full plan within 300 s and 4 GB: {sum(sound)} of {len(paths)}.": all(sound),
            f"At most one vehicle and 5% of distance above PyVRP: {sum(close)} of {len(paths)}.": all(close),
        }
    )


if __name__ == "__main__":
    main()
