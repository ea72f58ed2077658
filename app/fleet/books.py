"""Asking a standing fleet's coordinator about its ledger."""

from typing import Any, Protocol, TypeVar

from dimasa.routing.statement import (
    Contents,
    ContentsQuery,
    Corrected,
    CorrectionRequest,
    Statement,
    StatementQuery,
)

_Reply = TypeVar("_Reply")


class Ask(Protocol):
    async def __call__(self, request: Any, kind: type[_Reply], /) -> _Reply: ...


class Books:
    """For the dispatcher or for a member. Each method raises `EventRefused` or `FleetError`."""

    def __init__(self, ask: Ask) -> None:
        self._ask = ask

    async def contents(self) -> Contents:
        return await self._ask(ContentsQuery(), Contents)

    async def statement(self, query: StatementQuery) -> Statement:
        return await self._ask(query, Statement)

    async def correct(self, request: CorrectionRequest) -> Corrected:
        return await self._ask(request, Corrected)
