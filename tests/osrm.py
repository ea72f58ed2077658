"""A real OSRM on loopback, on a map that is made here: a grid of streets, a track and an island."""

import subprocess
import urllib.request
from itertools import product
from pathlib import Path

import pytest

from dimasa.deploy.ports import try_listening
from tests.deployments import eventually

HOME = Path("/opt/dimasa-test/osrm/osrm")
SOUTH, WEST, STEP = 50.0, 10.0, 0.01
"""The southernmost street is one-way, eastwards."""
TRACK_END = {"lat": SOUTH - 2 * STEP, "lon": WEST}
ISLAND = {"lat": SOUTH, "lon": WEST - 8 * STEP}


def crossing(north, east):
    return {"lat": round(SOUTH + north * STEP, 6), "lon": round(WEST + east * STEP, 6)}


def prepare_map(folder: Path, side: int = 6, speed: int = 50) -> Path:
    if not HOME.is_dir():
        pytest.skip("OSRM is not installed; scripts/install-servers installs it")
    points = {1 + n * side + e: crossing(n, e) for n, e in product(range(side), repeat=2)}
    track, island = side**2 + 1, side**2 + 2
    points |= {track: TRACK_END, island: ISLAND, island + 1: ISLAND | {"lat": SOUTH + STEP}}
    street = {"highway": "secondary", "maxspeed": speed}
    ways = [
        (range(1 + n * side, 1 + (n + 1) * side), street | {"oneway": "no" if n else "yes"})
        for n in range(side)
    ]
    ways += [(range(1 + e, side**2 + 1, side), street) for e in range(side)]
    ways += [((1, track), {"highway": "track"}), ((island, island + 1), street)]
    lines = [
        f'<node id="{id_}" version="1" lat="{at["lat"]}" lon="{at["lon"]}"/>' for id_, at in points.items()
    ]
    for number, (nodes, tags) in enumerate(ways, 1):
        parts = [
            *(f'<nd ref="{node}"/>' for node in nodes),
            *(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()),
        ]
        lines.append(f'<way id="{number}" version="1">{"".join(parts)}</way>')
    (folder / "map.osm").write_text('<?xml version="1.0"?><osm version="0.6">' + "\n".join(lines) + "</osm>")
    extract = [
        "osrm-extract",
        "-p",
        HOME / "share/profiles/car.lua",
        "--small-component-size",
        "1",
        "map.osm",
    ]
    for program, *arguments in (extract, ["osrm-contract", "map.osrm"]):
        subprocess.run(
            [HOME / "bin" / program, "-t", "1", *arguments], cwd=folder, check=True, capture_output=True
        )
    return folder / "map.osrm"


class RunningOsrm:
    def __init__(self, prepared: Path, log: Path, *flags: str, port: int = 0) -> None:
        self.port, self._log = port or try_listening("127.0.0.1", 0), log
        self.address = f"http://127.0.0.1:{self.port}"
        command = [
            HOME / "bin/osrm-routed",
            "-i",
            "127.0.0.1",
            "-p",
            str(self.port),
            "-t",
            "1",
            *flags,
            prepared,
        ]
        with log.open("wb") as output:
            self._process = subprocess.Popen(command, stdout=output, stderr=output)
        eventually(self._answers, "OSRM answers")

    def __enter__(self):
        return self

    def __exit__(self, *_) -> None:
        self.kill()

    @property
    def tables(self) -> list[str]:
        """The requests to its table service so far."""
        return [line for line in self._log.read_text().splitlines() if "/table/v1/" in line]

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _answers(self) -> bool:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(f"{self.address}/nearest/v1/driving/{WEST},{SOUTH}", timeout=5):
                return True
        except OSError:
            return False
