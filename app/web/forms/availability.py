"""The form in which the dispatcher marks a member's day off, or other hours."""

from dimasa.formats.day.availability import parse_availability
from dimasa.formats.errors import InputError
from dimasa.formats.problem.geography import Frame
from dimasa.routing.daily.instructions import Availability
from dimasa.web.forms.controls import Control, ControlKind, time_unit, unit_words
from dimasa.web.forms.filled_form import WHOLE_FORM, FilledForm, FormFaults


def availability_form(frame: Frame) -> list[Control]:
    """Without `off` and `hours`, the member works as usual."""
    unit = time_unit(frame, unit_words(frame, {}))
    return [
        Control("vehicle", "Member", ControlKind.VEHICLE, required=True),
        Control("date", "Date", ControlKind.DATE, "empty for the next day"),
        Control("off", "Day off", ControlKind.FLAG),
        Control("hours", "Hours", ControlKind.WINDOW, unit, ends=("Works from", "Works until")),
    ]


def availability_of(form: FilledForm, frame: Frame) -> Availability:
    """Raises `FormFaults`."""
    given, causes = form.document(availability_form(frame), frame)
    if causes:
        raise FormFaults(causes)
    hours = None if all(end is None for end in given.get("hours", ())) else given["hours"]
    try:
        return parse_availability(
            given["vehicle"], given.get("date"), given.get("off", False), hours, frame.times
        )
    except InputError as error:
        control = error.source if error.source in given else WHOLE_FORM
        raise FormFaults({control: error.faults[0].cause}) from None
