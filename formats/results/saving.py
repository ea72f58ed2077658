"""Saving a result in the format that the file's extension names."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from dimasa.formats.errors import InputError
from dimasa.formats.files import (
    FilePath,
    file_stem,
    marked_stem,
    may_be_same_file,
    require_writable,
    write_bytes,
    write_text,
)
from dimasa.formats.instances.vrplib_solution import numbered_steps
from dimasa.formats.parsing.json_text import format_json
from dimasa.formats.results import plan_tables
from dimasa.formats.results.csv_table import csv_bytes
from dimasa.formats.results.documents import result_document
from dimasa.formats.results.geojson import geojson_document, position
from dimasa.formats.results.owners import owners_comparison_table, owners_table
from dimasa.formats.results.pages import report_page, sheet_page
from dimasa.formats.results.solution import solution_text
from dimasa.formats.results.view import Result, ResultView
from dimasa.routing.day.report import DayReport
from dimasa.routing.model import Problem


def write_plan(result: Result, path: FilePath, problem: Problem | None = None) -> None:
    """Save a plan, a day report or a comparison, replacing the file in one step.

    The extension names the format: .json, .csv, .xlsx, .geojson, .html or .sol. All but JSON need `problem`.
    """
    suffix = _format(path, problem, of_a_day=isinstance(result, DayReport))
    if problem is None or suffix == ".json":
        write_text(path, format_json(result_document(result, problem)))
    else:
        write_bytes(path, _WRITERS[suffix](ResultView.of(result, problem)))


def write_sheets(
    result: Result, folder: FilePath, problem: Problem, *, keep: Collection[FilePath] = ()
) -> list[Path]:
    """Save each member's own route sheet, which shows nothing of the others, as `folder/ID.html`.

    A sheet that would replace another sheet, or one of the files in `keep`, gets a digest after its id.
    """
    view = ResultView.of(result, problem)
    Path(folder).mkdir(exist_ok=True)
    paths: list[Path] = []
    for schedule in view.schedules:
        path = Path(folder, f"{file_stem(schedule.vehicle.id, (taken.stem for taken in paths))}.html")
        if any(may_be_same_file(path, kept) for kept in keep):
            path = path.with_stem(marked_stem(schedule.vehicle.id))
        write_text(path, sheet_page(view, schedule))
        paths.append(path)
    return paths


def require_result_destination(path: FilePath, problem: Problem, *, of_a_day: bool) -> None:
    """Fail now if `write_plan` would, before time is spent on the result."""
    _format(path, problem, of_a_day)
    require_writable(path)


def require_folder_destination(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(str(folder), "this is a file, and must be a directory")
    require_writable(folder / "sheet.html" if folder.exists() else folder)


def known_suffix(path: FilePath, known: Collection[str]) -> str:
    """A name without an extension, such as a pipe's, gets JSON."""
    suffix = Path(path).suffix.lower() or ".json"
    if suffix not in known:
        *others, last = known
        raise InputError(str(path), f"the name must end in {', '.join(others)} or {last}")
    return suffix


def _format(path: FilePath, problem: Problem | None, of_a_day: bool) -> str:
    suffix = known_suffix(path, [".json", *_WRITERS])
    if suffix == ".sol" and of_a_day:
        raise InputError(str(path), "a VRPLIB solution holds a plan, and cannot hold a day report")
    if suffix != ".json" and problem is None:
        raise InputError(str(path), f"a {suffix} file can be written only with the plan's problem")
    if suffix == ".sol" and problem:
        numbered_steps(problem, str(path))
    if suffix == ".geojson" and problem and position(problem.territory.depot) is None:
        raise InputError(str(path), "GeoJSON needs coordinates, and the problem has only a matrix")
    return suffix


def plan_workbook(view: ResultView) -> bytes:
    # openpyxl is slow to load, and most results do without it.
    from dimasa.formats.results.workbook import workbook_bytes

    compared = [plan_tables.comparison_table(view.comparison)] if view.comparison else []
    sheets = [plan_tables.routes_table(view), plan_tables.members_table(view), *compared]
    if view.plan.owners:
        sheets.append(owners_table(view.plan.owners, view.plan))
        sheets += [owners_comparison_table(view.comparison)] if view.comparison else []
    return workbook_bytes([*sheets, plan_tables.summary_table(view)], view.clock)


_WRITERS: Mapping[str, Callable[[ResultView], bytes]] = {
    ".csv": lambda view: csv_bytes(plan_tables.routes_table(view), view.clock),
    ".xlsx": plan_workbook,
    ".geojson": lambda view: format_json(geojson_document(view)).encode(),
    ".html": lambda view: report_page(view).encode(),
    ".sol": lambda view: solution_text(view).encode(),
}
