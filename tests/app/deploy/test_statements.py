"""Who gets which statement, from a running fleet and from its files."""

import asyncio
import json

import pytest
from typer.testing import CliRunner

import dimasa
from dimasa import EventRefused, InputError
from dimasa.cli import app
from dimasa.deploy.books import books_of
from dimasa.routing.statement import Contents, CorrectionRequest, StatementQuery
from tests.deployments import eventually
from tests.formats.ledger.days import PROBLEM, USUAL

ORDERS = {
    "depot": {"x": 0, "y": 0},
    "customers": [{"id": "oak", "x": 3, "y": 4, "revenue": 50}],
    "vehicles": [{"id": "ana"}, {"id": "bo"}],
}


def printed(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_bundle_gets_its_own_statement_only_and_its_agent_stays_logged_in(deploy):
    fleet = deploy(ORDERS, "embedded", "--daily", "--speed", "1e6")
    fleet.start_server(), fleet.start_coordinator("--no-web")
    agent, dispatcher = fleet.start_vehicle("ana"), dimasa.Dispatcher(fleet.config("dispatcher"))
    ana, bo, office = map(books_of, (fleet.bundle("ana"), fleet.bundle("bo"), fleet.config("dispatcher")))
    eventually(lambda: fleet.dispatch("status"), "the coordinator")

    async def use():
        await dispatcher.submit_day(fleet.problem, name="mon", absent=["bo"])
        await dispatcher.approve_day()
        while not (await ana.contents()).days:  # noqa: ASYNC110
            await asyncio.sleep(0.1)
        await office.correct(CorrectionRequest("1", "mon", "too wet", customer="oak", revenue=30))
        (day,) = (await ana.statement(StatementQuery())).days
        assert (day.vehicle, day.revenue, day.distance, day.profit) == ("ana", 50, 10, 20)
        assert await bo.contents() == Contents(("mon",), ("bo",))
        assert (await bo.statement(StatementQuery())).days == ()
        for query in (StatementQuery("ana"), StatementQuery(owner="ana"), StatementQuery("nobody")):
            with pytest.raises(EventRefused, match="gets no other statement"):
                await bo.statement(query)
        with pytest.raises(EventRefused, match="only the dispatcher"):
            await ana.correct(CorrectionRequest("2", "mon", "a gift", "ana", 100))
        assert (await dispatcher.submit_day(fleet.problem, absent=["bo"])).result.worst_profit == 20 + 40

    asyncio.run(use())
    assert agent.handle.poll() is None, agent.log
    assert (
        json.loads(printed("statement", fleet.config("coordinator"), "--vehicle", "ana", "--json"))["total"]
        == 20
    )


def test_a_ledgers_file_is_corrected_and_read_with_no_fleet(tmp_path):
    dimasa.Ledger(path := tmp_path / "season.sqlite").book(USUAL, PROBLEM, "mon")
    told = printed("day", "correct", path, "mon", "--vehicle", "A", "--amount", "-2.5", "--reason", "a fine")
    assert "changes by -2.50" in told
    table = printed("statement", path, "--owner", "Meier", "-o", tmp_path / "own.json")
    assert "27.50" in table and "a fine" in table
    assert json.loads((tmp_path / "own.json").read_text())["total"] == 27.5
    with pytest.raises(InputError, match=r'season\.sqlite: there is no vehicle "Z"'):
        printed("statement", path, "--vehicle", "Z")
