"""A standing fleet's week on ejabberd, with each member on a host of its own."""

import json
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from dimasa.formats.parsing.toml_text import toml_lines
from tests.app.commands import COMMAND, PATIENCE_SECONDS, run
from tests.app.deploy.networks import network
from tests.deployments import edit

FIGURES = {
    "ana": {"speed": 30, "cost_per_distance": 1.125, "tools": ["plough"]},
    "bo": {"speed": 40, "cost_per_distance": 0.875, "start": {"x": 2, "y": 1}},
    "cy": {"speed": 35, "fixed_cost": 6.375},
}
DEPOT = {"x": 0, "y": 0, "window": ["07:00", "18:00"]}
SHEETS = {
    "mon": ["m1,3,4,61,,,", "m2,-5,2,72,,,", "m3,1,-6,55,,,", "field,4,4,90,plough,,"],
    "tue": ["t1,6,1,48,,,", "t2,-2,-7,83,,,", "t3,0,5,40,,,"],
    "wed": ["w1,2,2,50,,07:00,08:00", "w2,-4,3,64,,17:00,17:30", "w3,5,-3,77,,17:00,17:30"],
    "thu": ["h1,1,8,59,,,", "h2,-6,-1,66,,,", "h3,7,2,71,,,"],
    "fri": ["f1,-3,-3,45,,,", "f2,4,-5,88,,,", "f3,2,6,52,,,"],
}


def routes(result):
    return {route["vehicle"]: route["customers"] for route in result["routes"]}


class Office:
    """The coordinator's host, from which the dispatcher works too."""

    def __init__(self, fleet, prefix):
        self._fleet, self._prefix, self.coordinator = fleet, prefix, None

    def start(self):
        self.coordinator = self._fleet.start(
            "coordinator", self._fleet.config("coordinator"), "--no-web", prefix=self._prefix
        )

    def restart(self):
        self.coordinator.kill()
        self.start()

    def ask(self, command, *arguments, code=0):
        """It waits for a coordinator that is starting."""
        line = [
            *self._prefix,
            *COMMAND,
            *command.split(),
            self._fleet.config("dispatcher"),
            *arguments,
            "--json",
        ]

        def answer():
            done = subprocess.run(line, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
            assert done.returncode == code or "not answer" in done.stderr, done.stderr
            return done.returncode == code and json.loads(done.stdout)

        return self.coordinator.until(answer, command)

    def submit(self, name, *flags, code=0):
        sheet = self._fleet.folder.with_name(f"{name}.csv")
        sheet.write_text("\n".join(["id,x,y,revenue,needs,window_start,window_end", *SHEETS[name]]))
        return self.ask("day submit", sheet, "--name", name, *flags, code=code)

    def until_booked(self, name):
        self.coordinator.until(lambda: f'"{name}" is booked' in self.coordinator.log, f"{name} is booked")

    def run_day(self, name):
        assert self.ask("day approve")["day"] == name
        self.until_booked(name)


def test_five_days_with_agents_that_are_started_once(deploy, tmp_path):
    with network(["office", *FIGURES], namespaces=True) as net:
        members = {"depot": DEPOT, "vehicles": [{"id": member} for member in FIGURES]}
        fleet = deploy(members, "ejabberd", "--daily", "--speed", 120, "--host", net.server_address)
        fleet.start_server(net.prefix("server"))
        vehicles = []
        for member, figures in FIGURES.items():
            (tmp_path / member).mkdir()
            bundle = shutil.move(fleet.bundle(member), tmp_path / member / "mine.toml")
            edit(bundle, "[vehicle]\n", f"[vehicle]\n{toml_lines(figures)}\n")
            net.attach(member, bundle, fleet.port)
            vehicles.append(fleet.start("vehicle", bundle, prefix=net.prefix(member)))
        (office := Office(fleet, net.prefix("office"))).start()
        office.coordinator.until(lambda: all("] idle" in vehicle.log for vehicle in vehicles), "all are idle")

        # Ana has the only plough, so her day off leaves the field.
        monday = office.submit("mon", "--absent", "ana", "--sheets", tmp_path / "sheets", code=3)
        assert list(routes(monday)) == ["bo", "cy"] and len(list((tmp_path / "sheets").iterdir())) == 2
        assert "your starting place" in (tmp_path / "sheets" / "bo.html").read_text()
        office.run_day("mon")

        first = office.submit("tue")
        assert [leftover["customer"] for leftover in first["leftovers"]] == ["field"]
        tuesday = office.ask("day assign", moved := routes(first)["bo"][0], "cy")
        assert "field" in routes(tuesday)["ana"] and moved in routes(tuesday)["cy"]
        office.restart()
        office.run_day("tue")

        office.submit("wed")
        office.ask("day approve")
        office.coordinator.until(
            lambda: any("serving w1" in vehicle.log for vehicle in vehicles), "w1 is served"
        )
        office.coordinator.kill()
        assert '"wed" is booked' not in office.coordinator.log
        office.start()
        office.until_booked("wed")

        office.submit("thu")
        with closing(sqlite3.connect(fleet.folder / "coordinator" / "ledger.sqlite")) as ledger:
            ledger.execute("BEGIN IMMEDIATE")
            office.ask("day approve")
            office.coordinator.until(lambda: office.ask("status")["phase"] == "finished", "thu is over")
            office.coordinator.kill()
        office.start()
        office.until_booked("thu")

        office.submit("fri")
        office.run_day("fri")

        assert office.ask("day list")["days"] == [{"name": name, "state": "finished"} for name in SHEETS]
        status = office.ask("status")
        assert (status["phase"], {vehicle["presence"] for vehicle in status["vehicles"]}) == (
            "idle",
            {"idle"},
        )
        reports = {
            name: json.loads(next(fleet.folder.glob(f"coordinator/days/*-{name}/report.json")).read_text())
            for name in SHEETS
        }
        assert routes(reports["tue"]) == routes(tuesday)
        everybody = sorted(row.partition(",")[0] for rows in SHEETS.values() for row in rows)
        assert (
            sorted(c for report in reports.values() for route in routes(report).values() for c in route)
            == everybody
        )
        for member in FIGURES:
            statement = office.ask("statement", "--vehicle", member)
            worked = {
                name: r
                for name, report in reports.items()
                for r in report["routes"]
                if r["vehicle"] == member
            }
            assert [(day["day"], day["customers"]) for day in statement["days"]] == [
                (name, route["customers"]) for name, route in worked.items()
            ]
            assert statement["total"] == pytest.approx(
                sum(round(route["profit"], 2) for route in worked.values())
            )

        # The judge has the figures, which are in no file of the office.
        office.ask("day report", "fri", "-o", tmp_path / "report.json")
        (tmp_path / "fleet.json").write_text(
            json.dumps([{"id": member} | figures for member, figures in FIGURES.items()])
        )
        (tmp_path / "fri.csv").write_text((tmp_path / "fri.csv").read_text() + "\ndepot,0,0,,,07:00,18:00")
        judged = run(
            "check", tmp_path / "fri.csv", tmp_path / "report.json", "--vehicles", tmp_path / "fleet.json"
        )
        assert judged.returncode == 0, judged.stdout + judged.stderr
        assert all(vehicle.handle.poll() is None for vehicle in vehicles)
