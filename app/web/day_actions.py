"""What the dispatcher of a standing fleet does on the dashboard, besides sending events."""

import asyncio
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import PurePath

from dimasa.fleet.books import Books
from dimasa.fleet.days import Days
from dimasa.formats.errors import InputError, InputWarning
from dimasa.formats.parsing import values
from dimasa.formats.problem.geography import Frame
from dimasa.formats.results.pages import report_page, sheets_page
from dimasa.formats.results.saving import plan_workbook
from dimasa.formats.results.view import ResultView
from dimasa.routing.daily.instructions import Approve, Discard, EndDay, Instruction, Redraft
from dimasa.routing.model import MapServices
from dimasa.web.bodies import read_field
from dimasa.web.documents import Document, MakeDocument, TakeFile
from dimasa.web.feed import View
from dimasa.web.forms.availability import availability_of
from dimasa.web.forms.filled_form import FilledForm, FormFaults
from dimasa.web.site import Action
from dimasa.web.statements import correct, statement_file


class DayActions:
    """`days` is called for each request, and raises `EventRefused` unless the fleet is a standing one."""

    def __init__(self, days: Callable[[], Days], maps: MapServices) -> None:
        self._days, self._maps = days, maps
        self._reading = asyncio.Lock()

    @property
    def actions(self) -> Mapping[str, Action]:
        return {
            "approve": self._approve,
            "redraft": partial(self._instruct, Redraft()),
            "discard": partial(self._instruct, Discard()),
            "close": partial(self._instruct, EndDay()),
            "availability": self._mark,
            "correct": lambda body: correct(Books(self._days().ask), body),
        }

    @property
    def uploads(self) -> Mapping[str, TakeFile]:
        return {"orders": self._submit}

    @property
    def documents(self) -> Mapping[str, MakeDocument]:
        return {
            "files/report": partial(self._result, "report", report_page, "html"),
            "files/workbook": partial(self._result, "report", plan_workbook, "xlsx"),
            "files/draft": partial(self._result, "draft", report_page, "html"),
            "files/sheets": partial(self._result, "route sheets", sheets_page, "html"),
            "statement": lambda query: statement_file(Books(self._days().ask), query),
        }

    async def _submit(self, query: Mapping[str, str], content: bytes) -> View:
        """Answers with the sheet's `faults`, or with the name of its `day` and the `warnings` about it."""
        file = PurePath(values.argument("file", query.get("file"), values.name)).name
        name, date = (query.get(field, "").strip() or None for field in ("name", "date"))
        # Warnings are caught for the whole process, so sheets take turns.
        async with self._reading:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                try:
                    day = await self._days().submit(file, content, name, date)
                except InputError as error:
                    return {"faults": error.lines}
        doubts = (str(warning.message) for warning in caught if warning.category is InputWarning)
        return {"day": day, "warnings": list(dict.fromkeys(doubts))}

    async def _approve(self, body: bytes) -> None:
        """Only the draft that the page showed."""
        revision = read_field(body, "revision", partial(values.whole_number, most=2**53))
        await self._days().instruct(Approve(revision))

    async def _instruct(self, instruction: Instruction, _: bytes) -> None:
        await self._days().instruct(instruction)

    async def _mark(self, body: bytes) -> View:
        days = self._days()
        try:
            mark = availability_of(FilledForm.of(body), Frame.of_problem(await days.fleet()))
        except FormFaults as faults:
            return {"faults": faults.by_control}
        await days.instruct(mark)
        return {}

    async def _result(
        self, title: str, write: Callable[[ResultView], str | bytes], kind: str, query: Mapping[str, str]
    ) -> Document:
        fetch = self._days().report if title == "report" else self._days().draft
        day, problem, result = await fetch(query.get("day"))
        content = await asyncio.to_thread(
            lambda: write(ResultView.of(result, replace(problem, maps=self._maps)))
        )
        return Document(f"{day} {title}.{kind}", content.encode() if isinstance(content, str) else content)
