"""The papers' tables: their figures, our copies of their methods, and our own. Exits 1 on a miss."""

from benchmarks.harness import ROOT, Bench, conclude, parser_for
from benchmarks.papers import breakdowns, fleets, scenarios, static
from benchmarks.papers.runner import METHODS, Runner

_TABLES = {"static": static, "breakdowns": breakdowns, "fleets": fleets, "scenarios": scenarios}


def main() -> None:
    parser = parser_for(__doc__)
    parser.set_defaults(results=ROOT / "build" / "papers.jsonl")
    add = parser.add_argument
    add("--table", action="append", choices=_TABLES, help="default: all; may be repeated")
    add(
        "--sample",
        type=int,
        default=2,
        choices=range(1, 11),
        metavar="N",
        help="the first N of each ten; default: 2",
    )
    add(
        "--only",
        action="append",
        metavar="NAME",
        help="an instance of the sample, or a pattern; may be repeated",
    )
    add("--method", action="append", choices=METHODS, help="run only this one; may be repeated")
    add("--stored", action="store_true", help="report what --results holds, and run nothing")
    add(
        "--time-limit",
        type=float,
        default=120,
        metavar="SECONDS",
        help="the most that a search gets; default: 120",
    )
    add("--transport", choices=("xmpp", "direct"), default="xmpp")
    add("--rescue-bonus", type=float, default=100, metavar="AMOUNT", help="the extra revenue; default: 100")
    arguments = parser.parse_args()
    if not (arguments.data / "check_plan.py").exists():
        parser.error(f"{arguments.data} has no check_plan.py; see docs/benchmarks.md")
    arguments.results.parent.mkdir(parents=True, exist_ok=True)
    runner, findings = Runner(Bench(arguments.data, arguments.results), arguments), {}
    print(f"The first {arguments.sample} of each ten, on one core for at most {arguments.time_limit:g} s.")
    for name in arguments.table or _TABLES:
        findings |= _TABLES[name].report(runner)
    if not runner.reported:
        parser.error("no run matches these options")
    conclude(findings | runner.findings())


if __name__ == "__main__":
    main()
