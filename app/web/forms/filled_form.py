"""A form as the page posts it, and the event that it stands for."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from dimasa.formats.day.events import parse_event_text
from dimasa.formats.errors import Fault, InputError
from dimasa.formats.limits import MAX_DETAIL_LENGTH, MAX_FAULTS
from dimasa.formats.parsing import values
from dimasa.formats.problem.geography import Frame
from dimasa.routing.day.events import Event
from dimasa.web.bodies import reading
from dimasa.web.forms.controls import Control, ControlKind
from dimasa.web.forms.entries import read_entry

WHOLE_FORM = ""
"""Takes the place of a control's name, for a fault that is of no single one."""


class FormFaults(Exception):
    """`by_control` has a sentence for each control that is at fault."""

    def __init__(self, causes: Mapping[str, str]) -> None:
        super().__init__(causes)
        self.by_control = {name: f"{cause[:1].upper()}{cause[1:]}." for name, cause in causes.items()}


@dataclass(frozen=True)
class FilledForm:
    """`entries` are those that differ from what the form showed at first, by the control's name.

    A change has `seen` the customer as it was then. To the `accepted` questions the answer is yes.
    """

    type: str
    entries: Mapping[str, object]
    seen: Mapping[str, object]
    accepted: Sequence[str]

    @classmethod
    def of(cls, body: bytes) -> "FilledForm":
        """Raises `InputError`."""
        question = partial(values.text, most=MAX_DETAIL_LENGTH)
        with reading(body) as reader:
            return cls(
                reader.required("type", values.name, ""),
                reader.required("entries", _mapping, dict[str, object]()),
                reader.optional("seen", _mapping, dict[str, object]()),
                reader.optional("accepted", lambda given: values.each(given, question, MAX_FAULTS), ()),
            )

    def event(self, controls: Sequence[Control], frame: Frame) -> Event:
        """Raises `FormFaults`."""
        document, causes = self.document(controls, frame)
        if self.type == "change" and not causes and len(document["customer"]) == 1:
            raise FormFaults({WHOLE_FORM: "nothing has been changed yet"})
        try:
            event = parse_event_text(json.dumps(document), frame)
        except InputError as error:
            later = {_control_at(fault, controls): fault.cause for fault in reversed(error.faults)}
            # A fault of the whole may only follow from an entry that could not be read.
            causes = {name: cause for name, cause in later.items() if name or not causes} | causes
        if causes:
            raise FormFaults(causes)
        return event

    def document(self, controls: Sequence[Control], frame: Frame) -> tuple[dict[str, Any], dict[str, str]]:
        """With the cause for each entry that could not be read."""
        document: dict[str, Any] = {"type": self.type}
        causes: dict[str, str] = {}
        for control in self._in_use(controls):
            *path, last = control.name.split(".")
            is_needed = control.required and not self._has_value(control)
            entry = self.entries.get(control.name, "" if is_needed else None)
            if control.required and isinstance(entry, str) and not entry.strip():
                is_choice = control.kind in (ControlKind.CUSTOMER, ControlKind.VEHICLE)
                causes[control.name] = "choose one" if is_choice else "fill this in"
            elif entry is not None:
                owner = document
                for step in path:
                    owner = owner.setdefault(step, {})
                try:
                    value = read_entry(control, entry, frame.times)
                    owner["windows" if control.kind is ControlKind.WINDOWS else last] = value
                except values.BadValue as error:
                    causes[control.name] = str(error)
        empty = (part for part in self._parts(controls, ticked=True) if self._is_empty(part, causes))
        return document, causes | dict.fromkeys(empty, "give its place, or untick this")

    def _parts(self, controls: Sequence[Control], *, ticked: bool) -> list[str]:
        parts = (control.name for control in controls if control.kind is ControlKind.PART)
        return [part for part in parts if (self.entries.get(part) is True) == ticked]

    def _is_empty(self, part: str, causes: Mapping[str, str]) -> bool:
        """With matrices no field of a place is required, and a new part must not be dropped unsaid."""
        is_new = part.rpartition(".")[2] not in self.seen
        return is_new and not any(name.startswith(f"{part}.") for name in (*self.entries, *causes))

    def _in_use(self, controls: Sequence[Control]) -> list[Control]:
        unticked = tuple(f"{part}." for part in self._parts(controls, ticked=False))
        return [c for c in controls if c.kind is not ControlKind.PART and not c.name.startswith(unticked)]

    def _has_value(self, control: Control) -> bool:
        """A part that a change adds begins empty."""
        parts = control.name.split(".")[1:-1]
        is_new = any(part not in self.seen for part in parts)
        return self.type == "change" and control.kind is not ControlKind.CUSTOMER and not is_new


def _control_at(fault: Fault, controls: Sequence[Control]) -> str:
    path = ".".join(step for step in fault.location if isinstance(step, str)).replace(".windows", ".window")
    return path if any(control.name == path for control in controls) else WHOLE_FORM


def _mapping(value: object) -> dict[str, object]:
    if not isinstance(value, dict):
        raise values.BadValue(f"must be an object, not {values.describe(value)}")
    return value
