"""Names and numbers in a sentence."""

from collections.abc import Iterable

from dimasa.routing.steps import StepKind

_MOST_NAMED = 4


def listed(names: Iterable[str], conjunction: str = "or") -> str:
    items = list(names)
    if len(items) > _MOST_NAMED:
        items[_MOST_NAMED - 1 :] = [f"{len(items) - _MOST_NAMED + 1} others"]
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def stop_name(customer: str, half: StepKind | None) -> str:
    """A plain customer is no `half`."""
    if half is None:
        return customer
    return f"the {'pickup' if half is StepKind.PICKUP else 'delivery'} of {customer}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
