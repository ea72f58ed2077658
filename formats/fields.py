"""The one table of fields. The parser, the table reader, the template's guide and the event form follow it.

A new field of a known kind needs an attribute in the model, which holds its default, and an entry here.
Other tools' headings for it go into `tables.synonyms`.
"""

import keyword
from collections.abc import Iterable, Iterator
from enum import Enum, StrEnum, auto
from typing import NamedTuple


class FieldKind(Enum):
    ID = auto()
    TEXT = auto()
    FLAG = auto()
    TOOLS = auto()
    NUMBER = auto()
    AMOUNT = auto()
    """A number that is not negative."""
    LIMIT = auto()
    """An amount that may be of any size."""
    COUNT = auto()
    DEMAND = auto()
    CAPACITY = auto()
    SPEED = auto()
    TIME = auto()
    WINDOW = auto()
    WINDOWS = auto()
    COORDINATES = auto()
    """A place whose parts stand among its owner's fields."""
    PLACE = auto()
    BREAK = auto()
    UNLOADING_PLACES = auto()
    PICKUP = auto()


class Unit(StrEnum):
    """What a figure measures. A problem chooses the unit itself, such as kilometres."""

    MONEY = "money"
    LOAD = "load"
    DISTANCE = "distance"
    TIME = "time"
    DISTANCE_PER_TIME = "distance per time"
    MONEY_PER_DISTANCE = "money per distance"
    MONEY_PER_TIME = "money per time"


class Field(NamedTuple):
    """`headings` are those that a column may have besides its own name.

    A place that `is_private` is a vehicle's own.
    """

    name: str
    label: str
    kind: FieldKind
    help: str = ""
    unit: Unit | None = None
    headings: tuple[str, ...] = ()
    parts: tuple["Field", ...] = ()
    required: bool = False
    is_private: bool = False

    @property
    def attribute(self) -> str:
        """Its name in the model."""
        return self.name + "_" * keyword.iskeyword(self.name)

    @property
    def hourly_column(self) -> str:
        """The column that gives a cost of time by the hour."""
        return self.name.removesuffix("time") + "hour"


def columns_of(fields: Iterable[Field], prefix: str = "") -> Iterator[tuple[str, Field]]:
    """Each with its name. That of a part begins with its field's, as in `shift_start`."""
    for field in fields:
        if field.kind not in (FieldKind.COORDINATES, FieldKind.BREAK, FieldKind.PICKUP):
            yield prefix + field.name, field
        if field.unit is Unit.MONEY_PER_TIME:
            yield prefix + field.hourly_column, field._replace(help="The same, for an hour.", headings=())
        if field.kind is FieldKind.BREAK:
            yield BREAK_END.name, BREAK_END
        if field.kind is FieldKind.PICKUP:
            yield PICKUP_PLACE.name, PICKUP_PLACE
        own_prefix = "" if field.kind is FieldKind.COORDINATES else f"{field.name}_"
        yield from columns_of(field.parts, prefix + own_prefix)


def _axes(prefix: str = "") -> tuple[Field, ...]:
    latitudes = (f"{prefix}latitude",)
    longitudes = tuple(prefix + name for name in ("longitude", "lng", "long"))
    return (
        Field("x", "x", FieldKind.NUMBER, "The distance east, in place of degrees.", Unit.DISTANCE),
        Field("y", "y", FieldKind.NUMBER, "The distance north, in place of degrees.", Unit.DISTANCE),
        Field("lat", "Latitude", FieldKind.NUMBER, "Degrees, as a map shows them.", None, latitudes),
        Field("lon", "Longitude", FieldKind.NUMBER, "Degrees. A map shows them second.", None, longitudes),
        Field("index", "Row of the matrix", FieldKind.COUNT),
    )


def _ends(opens: str, closes: str) -> tuple[Field, ...]:
    return Field("start", opens, FieldKind.TIME), Field("end", closes, FieldKind.TIME)


# fmt: off
AXES = tuple(axis.name for axis in _axes())
_ID = Field("id", "Id", FieldKind.ID, "A name of its own.", required=True)
PLACE_FIELD = Field("place", "Place", FieldKind.COORDINATES, parts=_axes())
OWN_PLACE_FIELD = PLACE_FIELD._replace(is_private=True)
OPEN_END = "anywhere"
BREAK_END = Field("break_end", "Break ends by", FieldKind.TIME, "When the rest must be over.")
"""Only a table has it, in place of the break's latest start."""
PICKUP_PLACE = Field("pickup_place", "Pickup at", FieldKind.TEXT,
                     "Where its goods are fetched, if at the depot, a customer or a place in a matrix.")
"""Only a table has it, in place of the pickup's coordinates."""
_WINDOW = Field("window", "Window", FieldKind.WINDOW, "When the work may begin, as in 07:00-09:00.",
                parts=_ends("Window opens", "Window closes"))

DEPOT_FIELDS = (PLACE_FIELD, _WINDOW)
DEPOT_KEYS = (*AXES, *(field.name for field in DEPOT_FIELDS), "windows")
PICKUP_FIELD = Field("pickup", "Pickup", FieldKind.PICKUP, "Where its goods are fetched first.", parts=(
    PLACE_FIELD._replace(parts=_axes("pickup_")),
    Field("service", "Service time", FieldKind.AMOUNT, "How long the pickup takes.", Unit.TIME),
    _WINDOW._replace(kind=FieldKind.WINDOWS, help="When the pickup may begin, as in 07:00-09:00.",
                     parts=_ends("Pickup opens", "Pickup closes")),
))
CUSTOMER_FIELDS = (
    _ID,
    PLACE_FIELD,
    Field("revenue", "Revenue", FieldKind.NUMBER, "What the job pays.", Unit.MONEY, required=True),
    Field("demand", "Demand", FieldKind.DEMAND, "How much of a vehicle's capacity it takes.", Unit.LOAD),
    Field("service", "Service time", FieldKind.AMOUNT, "How long the work takes.", Unit.TIME,
          ("service_time", "service_duration")),
    _WINDOW._replace(kind=FieldKind.WINDOWS),
    Field("optional", "Optional", FieldKind.FLAG, "Yes, if the job may be left out when it does not help."),
    Field("needs", "Tools needed, with commas", FieldKind.TOOLS, "The tools that its vehicle must have."),
    Field("locked", "Locked to its vehicle", FieldKind.FLAG, "Yes, if its goods are on board all day."),
    Field("vehicle", "Given to vehicle", FieldKind.TEXT, "The only vehicle that may serve it."),
    PICKUP_FIELD,
)
_BREAK_FIELDS = (
    Field("duration", "Length of the break", FieldKind.AMOUNT, "How long the driver rests.", Unit.TIME,
          ("break",), required=True),
    Field("window", "Window of the break", FieldKind.WINDOW, "When the rest may begin.", parts=(
        Field("start", "Break starts from", FieldKind.TIME, headings=("break_earliest", "break_start")),
        Field("end", "Break starts by", FieldKind.TIME, headings=("break_latest",)))),
)
_UNLOADING_FIELDS = (
    OWN_PLACE_FIELD._replace(parts=_axes("unload_")),
    Field("service", "Unloading time", FieldKind.AMOUNT, "How long it takes to unload.", Unit.TIME),
    _WINDOW._replace(help="When unloading may begin."),
)
VEHICLE_FIELDS = (
    _ID,
    Field("type", "Type", FieldKind.TEXT, "Any name, to mark vehicles that are alike."),
    Field("owner", "Owner", FieldKind.TEXT, "Whose it is, if somebody has several vehicles."),
    Field("carried", "Earned earlier", FieldKind.NUMBER, "What it earned on earlier days.", Unit.MONEY),
    Field("capacity", "Capacity", FieldKind.CAPACITY, "The most demand on one trip.", Unit.LOAD),
    Field("max_distance", "Greatest distance", FieldKind.LIMIT, "The longest route.", Unit.DISTANCE),
    Field("speed", "Speed", FieldKind.SPEED, "With clock times, the distance in an hour.",
          Unit.DISTANCE_PER_TIME),
    Field("cost_per_distance", "Cost per distance", FieldKind.AMOUNT, "What driving costs. Empty is 1.",
          Unit.MONEY_PER_DISTANCE, ("cost_per_km",)),
    Field("fixed_cost", "Fixed cost", FieldKind.AMOUNT, "What a day with any work costs.", Unit.MONEY),
    Field("start", "Start", FieldKind.PLACE, "Where it starts, if not at the depot.", parts=_axes("start_")),
    Field("end", "End", FieldKind.PLACE, "Where it ends, if not at the depot, or anywhere.",
          parts=_axes("end_")),
    Field("shift", "Shift", FieldKind.WINDOW, "The earliest departure and the latest return.",
          parts=_ends("Shift starts", "Shift ends")),
    Field("tools", "Tools, with commas", FieldKind.TOOLS, "Its tools, spelt as in the customers' needs."),
    Field("max_duration", "Greatest duration", FieldKind.LIMIT, "The longest time away.", Unit.TIME),
    Field("cost_per_time", "Cost per time", FieldKind.AMOUNT, "With clock times, what a minute away costs.",
          Unit.MONEY_PER_TIME, ("cost_per_minute",)),
    Field("break", "Break", FieldKind.BREAK, parts=_BREAK_FIELDS),
    Field("unload", "Unloading places", FieldKind.UNLOADING_PLACES, "Where it empties, such as depot.",
          parts=_UNLOADING_FIELDS),
    Field("max_stops", "Most stops", FieldKind.COUNT, "The most customers in a day."),
    Field("max_daily_load", "Greatest daily load", FieldKind.CAPACITY, "The most demand in a day.",
          Unit.LOAD),
    Field("max_trips", "Most trips", FieldKind.COUNT, "How often it may set out for customers in a day.",
          headings=("max_tours", "max_runs", "max_trip_count", "trips_per_day")),
    Field("max_trip_duration", "Greatest trip duration", FieldKind.LIMIT,
          "The longest time from setting out until it unloads or is back.", Unit.TIME,
          ("max_trip_time", "max_time_per_trip", "max_duration_per_trip")),
)
TARIFF_FIELDS = (
    Field("type", "Type", FieldKind.TEXT, "The vehicles that the row is for. Empty is any other.",
          headings=("vehicle_type",)),
    Field("cost_per_distance", "Cost per distance", FieldKind.AMOUNT, "The agreed rate for driving.",
          Unit.MONEY_PER_DISTANCE, ("cost_per_km",)),
    Field("fixed_cost", "Fixed cost", FieldKind.AMOUNT, "The agreed sum for a day of work.", Unit.MONEY),
    Field("cost_per_service_time", "Cost per service time", FieldKind.AMOUNT,
          "With clock times, the agreed rate for a minute of service.", Unit.MONEY_PER_TIME,
          ("cost_per_service_minute",)),
)
SETTING_FIELDS = (
    Field("name", "Name", FieldKind.TEXT, "It is shown above the plan."),
    Field("date", "Date", FieldKind.TIME, "The day that is planned, as in 2026-05-04."),
    Field("day_begins", "Day begins", FieldKind.TIME, "Earlier clock times belong to the next morning."),
    Field("timezone", "Time zone", FieldKind.TEXT, "Whose local time the times are, as in Europe/Berlin."),
    Field("metric", "Metric", FieldKind.TEXT, "Either euclidean or manhattan, for places with x and y."),
    Field("rounding", "Rounding", FieldKind.TEXT, "How distances are rounded, if at all."),
)
# fmt: on
COLUMNS = dict(columns_of((*CUSTOMER_FIELDS, *VEHICLE_FIELDS)))
