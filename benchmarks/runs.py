"""One solver on one instance, and what is read from its outcome."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import Bench, Measurement
from benchmarks.release import RELEASE
from benchmarks.solvers.trace import Point
from dimasa.routing.model import TOLERANCE

PRINTED_PRECISION = 1e-3
"""Of the references."""

_FOLDERS = {"static": "fptw/static", "mixed": "mixed", "large": "large"}


@dataclass(frozen=True)
class KnownInstance:
    """`best` is the highest worst profit that is known, and `levels` a whole optimal list of profits."""

    name: str
    path: Path
    customers: int
    best: float
    levels: tuple[float, ...]

    @property
    def time_limit(self) -> float:
        return 60.0 if self.customers <= 100 else 180.0


def instances_of(bench: Bench) -> dict[str, KnownInstance]:
    instances = {}
    for table, folder in _FOLDERS.items():
        for name, row in bench.reference(table).items():
            (path,) = (bench.data / "data" / folder).glob(f"{name}.*")
            customers = int(row.get("customers") or name.split("_")[1])
            levels = tuple(map(float, row.get("levels", "").split()))
            instances[name] = KnownInstance(
                name, path, customers, float(row.get("best") or row["worst"]), levels
            )
    return instances


class Solver(NamedTuple):
    """One that has a `single_thread` gets one core, and another such runs beside it."""

    name: str
    command: tuple[str, ...]
    single_thread: bool = False
    is_release: bool = False


_FLEET = "benchmarks.solvers.fleet"
THRESHOLD = Solver("threshold", (_FLEET,))
RELEASED = Solver(RELEASE, (_FLEET,), is_release=True)
LEXIMIN = Solver("threshold, leximin", (_FLEET, "--objective", "leximin"))
UNTYPED = Solver("threshold, no types", (_FLEET, "--untyped"))
DIRECT = Solver("threshold, direct", (_FLEET, "--transport", "direct"))
AVERAGING = Solver("averaging", (_FLEET, "--method", "averaging"))
MILP = Solver("milp", (_FLEET, "--method", "milp"), single_thread=True)
OR_TOOLS = Solver("OR-Tools", ("benchmarks.solvers.or_tools",), single_thread=True)


class Run(NamedTuple):
    """It stops early at the worst profit `until`."""

    instance: KnownInstance
    solver: Solver
    time_limit: float
    until: float | None = None

    @property
    def key(self) -> str:
        """Equal for runs that are the same, whichever suite asks."""
        return f"{RELEASE} {self._name}" if self.solver.is_release else self._name

    @property
    def _name(self) -> str:
        return " ".join([self.instance.name, *self.solver.command, *self._options])

    @property
    def _options(self) -> list[str]:
        until = [] if self.until is None else [f"--until={self.until - TOLERANCE!r}"]
        return [f"--time-limit={self.time_limit:g}", *until]

    def perform(self, bench: Bench, core: int | None = None) -> None:
        module = [*self.solver.command, str(self.instance.path), *self._options]
        patience = 2 * self.time_limit + 60
        bench.outcome(self._name, self.instance.path, module, core, patience, release=self.solver.is_release)


@dataclass(frozen=True)
class Result:
    """Seconds count from the process's start, but those of the search from its first question."""

    run: Run
    outcome: Measurement

    @property
    def trace(self) -> list[Point]:
        """The plans that serve every customer."""
        return [point for point in map(Point._make, self.outcome.document["trace"]) if not point.unserved]

    @property
    def worst(self) -> float:
        """Minus infinity for a plan that is invalid or leaves a customer out, which any full plan beats."""
        plan = self.outcome.document
        return plan["worst_profit"] if self.outcome.accepted and not plan["unserved"] else float("-inf")

    @property
    def share(self) -> float:
        """Of the best known worst profit."""
        return max(self.worst / self.run.instance.best, 0.0)

    @property
    def proved(self) -> bool:
        return self.outcome.accepted and self.outcome.document["status"] == "optimal"

    @property
    def first_full_plan(self) -> float:
        return self.trace[0].seconds if self.trace else float("inf")

    @property
    def search_began(self) -> float:
        return self.outcome.document["trace"][0][0]

    @property
    def search_seconds(self) -> float:
        return self.outcome.document["ended"] - self.search_began

    def search_seconds_to(self, worst: float) -> float:
        reached = (point.seconds for point in self.trace if point.worst_profit >= worst - TOLERANCE)
        return next(reached, float("inf")) - self.search_began

    @property
    def kept_time(self) -> bool:
        limit = self.run.time_limit
        return self.outcome.seconds <= limit + max(2.0, 0.05 * limit)

    def is_sound(self, known: float) -> bool:
        """The checker accepts the plan, and its bound is not below the worst profit of a `known` plan."""
        bound = self.outcome.document["worst_bound"]
        return self.outcome.accepted and (bound is None or bound >= known - PRINTED_PRECISION)
