"""What was typed into a control, as the value that a document has. It is read as a sheet's cell is."""

from dimasa.formats.limits import MAX_COLUMNS, MAX_DETAIL_LENGTH, MAX_WINDOWS
from dimasa.formats.parsing import values
from dimasa.formats.parsing.times import Times, parse_time
from dimasa.formats.parsing.values import BadValue, shorten
from dimasa.formats.tables import numbers
from dimasa.formats.tables.dates import clock_time_of
from dimasa.formats.tables.sheet import cleaned
from dimasa.formats.tables.units import MEASURES, SPEEDS
from dimasa.routing.clock_face import MINUTES_PER_HOUR
from dimasa.web.forms.controls import Control, ControlKind

_Time = str | float | None
_WHEN_CLEARED: dict[ControlKind, object] = {
    ControlKind.NAMES: [],
    ControlKind.NUMBER: 0,
    ControlKind.AMOUNTS: 0,
}


def read_entry(control: Control, entry: object, times: Times) -> object:
    """Raises `BadValue`, in words that stand beside the control."""
    match control.kind:
        case ControlKind.WINDOW:
            return _window(entry, control, times)
        case ControlKind.WINDOWS:
            return list(values.each(entry, lambda ends: _window(ends, control, times), MAX_WINDOWS)) or [
                [None, None]
            ]
        case ControlKind.DETAILS:
            return dict(values.each(entry, _detail, MAX_COLUMNS))
        case ControlKind.FLAG:
            return values.flag(entry)
        case ControlKind.VEHICLE | ControlKind.CUSTOMER:
            return values.text(entry) or None
    text = cleaned(values.text(entry))
    return _read_text(control, text, times) if text else _WHEN_CLEARED.get(control.kind)


def _read_text(control: Control, text: str, times: Times) -> object:
    match control.kind:
        case ControlKind.NAMES:
            return list(filter(None, map(cleaned, text.split(","))))
        case ControlKind.NUMBER:
            return typed_figure(text, control.unit)
        case ControlKind.DEGREES:
            return numbers.degrees(text)
        case ControlKind.AMOUNTS:
            return [typed_figure(part.strip(), control.unit) for part in text.split(";")]
        case ControlKind.HOURLY_RATE:
            return values.amount(typed_figure(text, control.unit)) / MINUTES_PER_HOUR
        case ControlKind.TIME:
            return _time(text, control, times)
    return text


def typed_figure(text: str, unit: str) -> float:
    """A unit that is typed beside it is converted to the control's."""
    figure, typed = numbers.number(text, None)
    if not typed or (typed in SPEEDS and SPEEDS[typed] == SPEEDS.get(unit)):
        return figure
    given, own = MEASURES.get("min" if (typed, unit) == ("m", "min") else typed), MEASURES.get(unit)
    if not (given and own and given.kind == own.kind):
        raise BadValue(f'type only the number, without "{typed}"')
    return figure * given.size / own.size


def _time(text: str, control: Control, times: Times) -> _Time:
    if not text:
        return None
    if not times.clock:
        return typed_figure(text, control.unit)
    if (time := clock_time_of(text)) is None:
        raise BadValue(f'must be a time such as 14:30, not "{shorten(text)}"')
    return time


def _window(entry: object, control: Control, times: Times) -> list[_Time]:
    ends = [_time(cleaned(text), control, times) for text in values.each(entry, values.text, 2)]
    match ends:
        # In a file such an end means the next morning. Here it is a slip, and would open the whole day.
        case [str(opens), str(closes)] if _is_reversed(opens, closes, times):
            raise BadValue(f"it would end at {closes}, before it begins at {opens}")
    return ends


def _is_reversed(opens: str, closes: str, times: Times) -> bool:
    first, last = (parse_time(end).minutes or 0.0 for end in (opens, closes))
    return last < first and times.time(closes) < times.time(opens)


def _detail(entry: object) -> tuple[str, str]:
    match entry:
        case [heading, text]:
            return values.name(heading), cleaned(values.text(text, MAX_DETAIL_LENGTH))
    raise BadValue("must be a heading and a text")
