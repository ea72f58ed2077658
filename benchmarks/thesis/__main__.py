"""The thesis's experiments: postal rounds, several depots, and the courier's day. Exits 1 on a miss."""

from benchmarks.harness import Bench, conclude, parser_for
from benchmarks.thesis import courier, depots, postal
from benchmarks.thesis.runner import Runner

_PARTS = {"postal": postal, "depots": depots, "courier": courier}


def main() -> None:
    parser = parser_for(__doc__)
    add = parser.add_argument
    add("--part", action="append", choices=_PARTS, help="default: all; may be repeated")
    add("--only", action="append", metavar="NAME", help="a row's name, or a pattern; may be repeated")
    add("--time-limit", type=float, default=5, metavar="SECONDS", help="of each plan of a day; default: 5")
    add("--proof-limit", type=float, default=60, metavar="SECONDS", help="of each optimum; default: 60")
    add("--transport", choices=("xmpp", "direct"), default="direct")
    arguments = parser.parse_args()
    if arguments.results:
        parser.error("this script keeps no --results; choose rows with --only")
    runner, findings = Runner(Bench(arguments.data, None), arguments), {}
    for name in arguments.part or _PARTS:
        findings |= _PARTS[name].report(runner)
    if not runner.verdicts:
        parser.error("no row matches these options")
    accepted = f"The checker accepts {sum(runner.verdicts)} of {len(runner.verdicts)} plans and days."
    conclude(findings | {accepted: all(runner.verdicts)})


if __name__ == "__main__":
    main()
