"""The settings of a day, from a configuration, from flags or from code."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from dimasa.formats.errors import Faults
from dimasa.formats.limits import MAX_SEED
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.plan import FairTo, Method, Objective

_Parsers = Mapping[str, Callable[[object], Any]]

TIMEOUTS: _Parsers = {"heartbeat": values.positive, "silence": values.positive}
_ALL: _Parsers = {
    "speed": values.positive,
    "time_limit": values.positive,
    "replan_limit": values.positive,
    "objective": values.one_of(Objective),
    "method": values.one_of(Method),
    "fair_to": values.one_of(FairTo),
    "seed": lambda value: values.whole_number(value, MAX_SEED),
    "pool": values.flag,
    "rescue_first": values.flag,
    "rescue_bonus": values.amount,
    "margin": values.amount,
    "lateness": values.amount,
    "jitter": values.amount,
    "join_limit": values.positive,
    "arrival_limit": values.positive,
    "grace": values.positive,
    "offline_silence": values.positive,
    "return_limit": values.positive,
    **TIMEOUTS,
}
_ONLY_SIMULATED = {
    Method.MILP: "needs everybody's private figures",
    Method.GOSSIP: "has the vehicles hear each other",
}


def parse_settings(reader: ObjectReader, parsers: _Parsers = _ALL) -> DaySettings:
    defaults = asdict(DaySettings())
    settings = DaySettings(**{name: reader.optional(name, parsers[name], defaults[name]) for name in parsers})
    if settings.silence <= settings.heartbeat:
        reader.fault(f"must be longer than the heartbeat of {settings.heartbeat:g} s", "silence")
    return settings


def parse_deployed_settings(reader: ObjectReader) -> DaySettings:
    settings = parse_settings(reader)
    if reason := _ONLY_SIMULATED.get(settings.method):
        reader.fault(f"{settings.method} {reason}, so only `dimasa run` can use it", "method")
    elif settings.method is not Method.THRESHOLD and settings.fair_to is FairTo.OWNER and not settings.pool:
        reader.fault(f"{settings.method} is fair only to vehicles; use threshold", "method")
    return settings


def validated_settings(settings: DaySettings) -> DaySettings:
    faults = Faults("settings")
    parsed = parse_settings(ObjectReader(asdict(settings), faults))
    faults.raise_if_any()
    return parsed
