"""Fixtures for every test, and the rule that a CI with the benchmark data skips nothing."""

import json
import logging
import os
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

from tests.deployments import Deployment
from tests.osrm import RunningOsrm, prepare_map

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("DIMASA_DATA", ROOT.parent / "shared"))


@pytest.fixture(autouse=True)
def logging_as_before() -> Iterator[None]:
    """A command that runs in this process sets up its logging, which later tests and their agents inherit."""
    loggers = map(logging.getLogger, (None, "dimasa", "dimasa.day", "dimasa.input"))
    before = {logger: (logger.level, logger.propagate, list(logger.handlers)) for logger in loggers}
    yield
    for logger, (level, propagate, handlers) in before.items():
        logger.setLevel(level)
        logger.propagate = propagate
        logger.handlers = [handler for handler in logger.handlers if handler in handlers]


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder beside the checkout with the public benchmarks and the independent judge."""
    if not (SHARED / "data").is_dir():
        pytest.skip(f"the benchmark data is not in {SHARED}; name its folder in DIMASA_DATA")
    return SHARED


@pytest.fixture(scope="session")
def sample() -> Path:
    return ROOT / "configs" / "harvest.json"


@pytest.fixture
def save(tmp_path) -> Callable[..., Path]:
    """Write bytes, text or a JSON document to a new file."""

    def save(content, name="problem.json") -> Path:
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def deploy(tmp_path, save) -> Iterator[Callable[..., Deployment]]:
    """`init` a problem (a path or a document) on a kind of server. Its processes end with the test."""
    deployments: list[Deployment] = []

    def deploy(problem, kind="embedded", *flags) -> Deployment:
        path = problem if isinstance(problem, Path) else save(problem)
        deployments.append(Deployment(tmp_path / f"fleet{len(deployments)}", path, kind, flags))
        return deployments[-1]

    yield deploy
    for deployment in deployments:
        deployment.close()


@pytest.fixture(scope="session")
def road_map(tmp_path_factory) -> Path:
    return prepare_map(tmp_path_factory.mktemp("map"))


@pytest.fixture
def osrm(road_map, tmp_path, monkeypatch) -> Iterator[RunningOsrm]:
    """With an empty cache of roads."""
    monkeypatch.setenv("DIMASA_CACHE", str(tmp_path / "cache"))
    with RunningOsrm(road_map, tmp_path / "osrm.log") as server:
        yield server


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _without_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _without_skips_in_ci((yield))


def _without_skips_in_ci(report):
    # A public fork has no benchmark data, and need not have the servers either.
    if os.environ.get("CI") and SHARED.is_dir() and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"CI must run every test. {report.longrepr[2]}"
    return report
