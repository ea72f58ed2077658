"""A description of the public Python names, in which `losses` finds whatever would break a caller."""

import dataclasses
import enum
import inspect
from importlib import import_module
from inspect import Parameter

from tests.release.pins import ANY, losses, plain

MODULES = ("dimasa", "dimasa.fleet")


def public_names() -> list[str]:
    return [f"{module}.{name}" for module in MODULES for name in import_module(module).__all__]


def describe(name: str) -> dict:
    module, _, attribute = name.rpartition(".")
    value = getattr(import_module(module), attribute)
    if inspect.isclass(value):
        return _class(value)
    if inspect.isfunction(value):
        return _callable(value)
    return {"union": {kind.__name__: True for kind in value.__args__}}


def breaks(then: dict, now: dict) -> list[str]:
    """Also a parameter that old callers do not give, and that has no default."""
    demands = [
        f"{name} is new and required"
        for name, parameter in now.get("parameters", {}).items()
        if "parameters" in then and name not in then["parameters"] and "default" not in parameter
    ]
    members = [
        f"{name}: {fault}"
        for name, member in then.get("members", {}).items()
        for fault in (breaks(member, now["members"][name]) if name in now["members"] else ["it is gone"])
    ]
    return losses({key: then[key] for key in then if key != "members"}, now) + demands + members


def _class(kind: type) -> dict:
    public = {name.rpartition(".")[2] for name in public_names()}
    bases = [base for base in kind.__mro__[1:-1] if base.__module__ == "builtins" or base.__name__ in public]
    description = {"bases": {base.__name__: True for base in bases}}
    if issubclass(kind, enum.Enum):
        return description | {"values": {name: member.value for name, member in kind.__members__.items()}}
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    members = {field.name: {} for field in fields}
    for owner in reversed(kind.__mro__):
        for name in vars(owner) if owner.__module__.startswith("dimasa") else ():
            if not name.startswith("_"):
                member = getattr(kind, name)
                members[name] = _callable(member) if inspect.isroutine(member) else {}
    # Callers are handed a RunningDay, and never make one.
    has_own_constructor = getattr(kind.__init__, "__module__", "").startswith("dimasa")
    if (fields or issubclass(kind, tuple) or has_own_constructor) and kind.__name__ != "RunningDay":
        factories = {
            f.name: f.default_factory for f in fields if f.default_factory is not dataclasses.MISSING
        }
        description |= _callable(kind, {name: factory() for name, factory in factories.items()})
    return description | {"members": members}


def _callable(function, defaults: dict | None = None) -> dict:
    parameters = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            continue
        entry = parameters[parameter.name] = {}
        if parameter.kind is not Parameter.KEYWORD_ONLY:
            entry["position"] = position
        if parameter.kind is not Parameter.POSITIONAL_ONLY:
            entry["keyword"] = True
        if parameter.default is not Parameter.empty:
            entry["default"] = _default((defaults or {}).get(parameter.name, parameter.default))
    return {"awaited": inspect.iscoroutinefunction(function), "parameters": parameters}


def _default(value):
    if isinstance(value, frozenset) and value:
        # A default such as "every skill" may grow.
        return dict.fromkeys(plain(value), True)
    return ANY if callable(value) else plain(value)
