"""Where a plan or a day report goes, and the exit code of a command that gives one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NoReturn

import typer

from dimasa.cli.booking import LedgerDay
from dimasa.cli.terminal import ExitCode, complain, print_json, tell
from dimasa.formats.errors import InputError
from dimasa.formats.ledger import is_bookable
from dimasa.formats.results.documents import result_document
from dimasa.formats.results.saving import (
    require_folder_destination,
    require_result_destination,
    write_plan,
    write_sheets,
)
from dimasa.formats.results.view import Result, plan_of
from dimasa.routing.model import Problem
from dimasa.routing.wording import counted


@dataclass
class Destinations:
    outputs: Sequence[Path] | None
    sheets: Path | None = None
    ledger_day: LedgerDay | None = None
    _inputs: Mapping[str, Path | None] = field(default_factory=dict, init=False)

    def require(self, problem: Problem, inputs: Mapping[str, Path | None], *, of_a_day: bool) -> None:
        """Fail before the work begins. `inputs` are by what they hold."""
        self._inputs = {**inputs, "ledger": self.ledger_day.ledger.path if self.ledger_day else None}
        for output in self.outputs or ():
            require_other_file(output, {**self._inputs, "folder of the sheets": self.sheets})
            require_result_destination(output, problem, of_a_day=of_a_day)
        if self.sheets:
            require_folder_destination(self.sheets)
            require_other_file(self.sheets, self._inputs)

    @property
    def files(self) -> dict[str, Path | None]:
        """Those that the command reads or writes, by what they hold."""
        return {**self._inputs, **{f"result {output.name}": output for output in self.outputs or ()}}

    def deliver(
        self,
        result: Result,
        problem: Problem,
        print_table: Callable[[], None] | None,
        *,
        interrupted: bool = False,
    ) -> NoReturn:
        """Save, print and exit. Without `print_table`, the result is printed as JSON."""
        # Saving comes first, because printing ends the command when the reader of a pipe has gone.
        if not (saved := self.save(result, problem, interrupted=interrupted)):
            tell("The result is on standard output instead.")
        if saved and print_table:
            print_table()
        else:
            print_json(result_document(result, problem))
        if not saved:
            raise typer.Exit(ExitCode.FAILED)
        raise typer.Exit(ExitCode.DONE if plan_of(result).serves_all_mandatory else ExitCode.UNSERVED)

    def save(self, result: Result, problem: Problem, *, interrupted: bool = False) -> bool:
        """Tells whether all went well. One failure does not keep the other files from being saved."""
        plan, failed = plan_of(result), False
        is_empty = interrupted and not any(route.customers for route in plan.routes)
        for path, step in self._steps(result, problem, is_bookable(plan) and not is_empty):
            if is_empty and path.exists():
                tell(f"Stopped before there was any route, so {path} stays as it was.")
            elif not _succeeds(step, path):
                failed = True
        return not failed

    def _steps(
        self, result: Result, problem: Problem, bookable: bool
    ) -> Iterator[tuple[Path, Callable[[], str]]]:
        """Each step returns what to tell the user."""

        def save_file(output: Path) -> str:
            write_plan(result, output, problem)
            return f"Saved to {output}"

        def save_sheets(folder: Path) -> str:
            others = [*(self.outputs or ()), *filter(None, self._inputs.values())]
            sheets = write_sheets(result, folder, problem, keep=others)
            return f"Saved {counted(len(sheets), 'route sheet')} in {folder}"

        yield from ((output, partial(save_file, output)) for output in self.outputs or ())
        if self.sheets:
            yield self.sheets, partial(save_sheets, self.sheets)
        if self.ledger_day and bookable:
            yield self.ledger_day.ledger.path, partial(self.ledger_day.book, plan_of(result))
        elif self.ledger_day:
            tell(f"Nothing is booked in {self.ledger_day.ledger.path}, because there is no whole day.")


def require_other_file(output: Path, inputs: Mapping[str, Path | None]) -> None:
    for content, path in inputs.items():
        if path is None:
            continue
        if (
            output.samefile(path)
            if output.is_file() and path.exists()
            else output.resolve() == path.resolve()
        ):
            raise InputError(str(output), f"this is the {content} itself; save the result under another name")


def _succeeds(step: Callable[[], str], path: Path) -> bool:
    try:
        message = step()
    except OSError as error:
        complain(f"{error.filename or path}: cannot be written: {error.strerror}")
        return False
    except InputError as error:
        complain(str(error))
        return False
    tell(message)
    return True
