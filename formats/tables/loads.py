"""Which column of demand goes with which of capacity."""

from dimasa.formats.errors import Fault
from dimasa.formats.tables.columns import Column
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.units import MEASURES, kind_of

_KINDS = ("weight", "volume", "area", "pallets")
_PIECES = ("parcels", "packages", "boxes")
"""These may be names for one thing."""


def load_columns(table: Table, key: str, names: tuple[str, ...] = ()) -> list[Column | None]:
    """One for each dimension. They go by the problem's `names` if their own are among those."""
    own, columns = load_names(table, key), _columns(table, key)
    if len(names) > 1 and "" not in own and set(own) <= set(names):
        return [dict(zip(own, columns, strict=True)).get(name) for name in names]
    return list(columns)


def load_names(table: Table, key: str) -> tuple[str, ...]:
    """What each column measures: `demand_kg` and `capacity (t)` both measure weight."""
    columns = _columns(table, key)
    names = tuple(c.part if c.part and c.part not in MEASURES else kind_of(c.unit or c.part) for c in columns)
    return names if len(set(names)) == len(names) else tuple(column.part for column in columns)


def dimensions(customers: Table, vehicles: Table | None) -> tuple[str, ...]:
    """Those of the demands, unless the fleet has a capacity for these and for more."""
    wanted, given = load_names(customers, "demand"), load_names(vehicles, "capacity") if vehicles else ()
    return given if len(given) > len(wanted) and _one_names_all(wanted, given) else wanted


def mismatch(customers: Table, vehicles: Table) -> Fault | None:
    demands, capacities = _columns(customers, "demand"), _columns(vehicles, "capacity")
    wanted, given = load_names(customers, "demand"), load_names(vehicles, "capacity")
    if not (demands and capacities) or set(wanted) == set(given) or _one_names_all(wanted, given):
        return None
    if len(demands) == len(capacities) == 1:
        # Where both name their units, the cells are refused.
        if not _are_unlike(wanted[0], given[0]) or (demands[0].unit and capacities[0].unit):
            return None
        cause = f'measures {given[0]}, but "{demands[0].heading}" measures {wanted[0]}'
        return vehicles.fault(cause, vehicles.header, capacities[0])
    if customers.parts("demand") == vehicles.parts("capacity"):
        return None
    headings = ", ".join(f"capacity_{column.part}".rstrip("_") for column in demands)
    return vehicles.fault(f"the columns of capacity must match those of demand: {headings}", vehicles.header)


def _are_unlike(*names: str) -> bool:
    return set(names) <= {*_KINDS, *_PIECES} and not set(names) <= set(_PIECES)


def _one_names_all(first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    fewer, more = sorted((set(first), set(second)), key=len)
    return bool(fewer) and "" not in fewer and fewer <= more


def _columns(table: Table, key: str) -> list[Column]:
    return [table.columns[key, part] for part in table.parts(key)]
