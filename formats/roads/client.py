"""Requests to a running OSRM."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import urllib3

from dimasa.formats.limits import MAX_FILE_BYTES, MAX_MAGNITUDE
from dimasa.formats.parsing.values import shorten
from dimasa.formats.roads.last_stretch import RoadTable, with_stretches
from dimasa.formats.roads.osrm_file import LEAST_CELL, PER_UNIT
from dimasa.routing.arrays import Floats
from dimasa.routing.model import Place
from dimasa.routing.travel import straight_lines

_USUAL_SIDE, _LEAST_SIDE = 100, 4
"""A server takes a table of 100 by 100 points, unless it was started with a lower limit."""
_LONGEST_SIDE = 300
"""The points are in the request's address, and a server drops a very long one without a reply."""
_PASSING_FAILURES = (429, 500, 502, 503, 504)
_PAUSE_SECONDS = 0.3


class Patience(NamedTuple):
    seconds: float
    retries: int


BEFORE_THE_DAY, DURING_THE_DAY = Patience(20.0, 2), Patience(2.0, 1)


class OsrmError(Exception):
    """The message goes on from the word "OSRM". `code` is the server's own name for the failure."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class Measured(NamedTuple):
    """`roads` include the stretches from the sources to their roads, and from the roads to the targets."""

    roads: RoadTable
    source_stretches: Floats
    target_stretches: Floats


class Osrm:
    """Every method raises `OsrmError`."""

    def __init__(self, address: str, patience: Patience) -> None:
        self.address = address
        self._side = _USUAL_SIDE
        self._retries = patience.retries
        # The library's own retries would log each address, which may hold a member's private place.
        self._http = urllib3.PoolManager(retries=False, timeout=patience.seconds)

    def table(
        self,
        sources: Sequence[Place],
        targets: Sequence[Place],
        on_cells: Callable[[int], None] = lambda _: None,
    ) -> Measured:
        """It is asked for in pieces, and `on_cells` hears the size of each."""
        while True:
            try:
                return self._in_pieces(sources, targets, on_cells)
            except OsrmError as error:
                if error.code != "TooBig" or self._side <= _LEAST_SIDE:
                    raise
                self._side //= 2

    def way(self, source: Place, target: Place) -> list[Place]:
        """The bends of the road between the two. There are none if there is no road."""
        try:
            answer = self._ask("route", [source, target], "overview=simplified&geometries=geojson")
        except OsrmError as error:
            if error.code in ("NoRoute", "NoSegment"):
                return []
            raise
        with _as_expected():
            bends = np.array(answer["routes"][0]["geometry"]["coordinates"], np.float64)
            return [
                Place(lat=lat, lon=lon) for lon, lat in bends.tolist() if abs(lat) <= 90 and abs(lon) <= 180
            ]

    def fingerprint(self, source: Place, target: Place) -> str:
        """It changes with the server's map or profile, as far as one route shows that."""
        try:
            answer = self._ask("route", [source, target], "overview=full")
        except OsrmError as error:
            if not error.code:
                raise
            answer = error.code
        return hashlib.sha256(json.dumps(answer, sort_keys=True).encode()).hexdigest()

    def _in_pieces(
        self, sources: Sequence[Place], targets: Sequence[Place], on_cells: Callable[[int], None]
    ) -> Measured:
        shape, cells = (len(sources), len(targets)), self._side**2
        height = min(len(sources), cells // min(len(targets), self._side), _LONGEST_SIDE)
        width = min(cells // height, _LONGEST_SIDE)
        roads, first, last = (
            RoadTable(np.empty(shape), np.empty(shape)),
            np.empty(shape[0]),
            np.empty(shape[1]),
        )
        for top, left in product(range(0, shape[0], height), range(0, shape[1], width)):
            rows, columns = slice(top, top + height), slice(left, left + width)
            piece, first[rows], last[columns] = self._piece(sources[rows], targets[columns])
            roads.distances[rows, columns], roads.durations[rows, columns] = piece
            on_cells(piece.distances.size)
        return Measured(with_stretches(roads, first, last, straight_lines(sources, targets)), first, last)

    def _piece(self, sources: Sequence[Place], targets: Sequence[Place]) -> Measured:
        numbers = [str(number) for number in range(len(sources) + len(targets))]
        ends = f"sources={';'.join(numbers[: len(sources)])}&destinations={';'.join(numbers[len(sources) :])}"
        answer = self._ask(
            "table", [*sources, *targets], f"{ends}&annotations=duration,distance&generate_hints=false"
        )
        with _as_expected():
            shape = len(sources), len(targets)
            roads = RoadTable(*(_figures(answer[name], shape) / unit for name, unit in PER_UNIT.items()))
            first, last = (
                _figures([point.get("distance") or 0 for point in answer[name]], (size,))
                / PER_UNIT["distances"]
                for name, size in zip(("sources", "destinations"), shape, strict=True)
            )
        return Measured(roads, first, last)

    def _ask(self, service: str, places: Sequence[Place], query: str) -> Any:
        points = ";".join(f"{((p.lon or 0) + 180) % 360 - 180:.6f},{p.lat:.6f}" for p in places)
        url = f"{self.address}/{service}/v1/driving/{points}?{query}"
        status, body = self._get(url)
        with _as_expected(f"answers with HTTP status {status}, and not as OSRM does"):
            answer = json.loads(body)
            code = shorten(str(answer["code"]))
        if code != "Ok":
            raise OsrmError(f"answered {code}: {shorten(str(answer.get('message', '')))}", code)
        return answer

    def _get(self, url: str) -> tuple[int, bytes]:
        for attempt in range(self._retries + 1):
            time.sleep(attempt * _PAUSE_SECONDS)
            with (
                suppress(urllib3.exceptions.HTTPError),
                self._http.request("GET", url, preload_content=False, redirect=False) as response,
            ):
                body = response.read(MAX_FILE_BYTES)
                if response.status not in _PASSING_FAILURES or attempt == self._retries:
                    return response.status, body
        raise OsrmError("does not answer")


def _figures(given: object, shape: tuple[int, ...]) -> Floats:
    """Null is no road."""
    figures = np.array(given, np.float64)
    if figures.shape != shape or (figures < LEAST_CELL).any() or (figures > MAX_MAGNITUDE).any():
        raise ValueError
    return np.where(np.isnan(figures), np.inf, np.maximum(figures, 0.0))


@contextmanager
def _as_expected(otherwise: str = "gave an answer that cannot be read") -> Iterator[None]:
    try:
        yield
    except (LookupError, ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        raise OsrmError(otherwise) from None
