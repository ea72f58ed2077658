"""The dispatcher's requests to a running fleet."""

import asyncio
import logging
from collections.abc import Coroutine
from typing import TypeVar

import typer

from dimasa.cli.foreground import log_to_stderr
from dimasa.cli.terminal import ExitCode, complain
from dimasa.fleet.interface import FleetError
from dimasa.formats.errors import InputError
from dimasa.routing.day.events import EventRefused

_Result = TypeVar("_Result")


def run_request(request: Coroutine[object, object, _Result], what: str = "the event") -> _Result:
    log_to_stderr(logging.ERROR)
    try:
        return asyncio.run(request)
    except EventRefused as refusal:
        raise InputError(f"the coordinator refused {what}", str(refusal)) from None
    except FleetError as error:
        complain(str(error))
        raise typer.Exit(ExitCode.FAILED) from None
