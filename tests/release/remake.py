"""Make the fixtures of a release, with that release installed and its checkout as the working folder:

    python -m tests.release.remake COMMIT

It writes `tests/release/COMMIT`. Add that name to `RELEASES` in `pins.py`, and commit both. Never remake an
old release's folder with newer code: what it holds is what that release's users have.
"""

import json
import re
import shutil
import sys
import tempfile
from contextlib import chdir, closing
from pathlib import Path
from subprocess import check_output

import openpyxl

import dimasa
from tests.release import samples
from tests.release.fleets import Fleet, Process
from tests.release.pins import ANY, HERE, customers_in, evaluate, run_commands
from tests.release.surface import describe, public_names

FARM = "dimasa.read_problem('farm.json')"
AB = "dimasa.read_problem('ab.json')"
EVENTS = f"dimasa.read_events('events.jsonl', {FARM})"
ORDERS = "'orders.csv', vehicles='unpaced.csv'"
PLANS = ("plan.json", "plan.csv", "plan.xlsx", "plan.sol", "edited.csv", "edited.xlsx", "report.json")
PROBLEMS = ("farm.json", "written.json", "roads.json", "ab.json", "ab-utf-16.json", "night.json")

MAKING = (
    "template template.xlsx",
    "template template.csv",
    "plan farm.json -o plan.json -o plan.csv -o plan.xlsx -o plan.sol --ledger season.json --day monday",
    "run farm.json --events events.jsonl --rescue-bonus 5 -o report.json --ledger season.json --day tuesday",
    "plan ab.json --compare -o compared.json --ledger season.json",
    "plan farm.json --ledger season.json --day thursday -o carried.json",
)
CALLS = (
    *(f"dimasa.read_problem('{name}')" for name in (*PROBLEMS, "solomon.txt", "tiny.vrp")),
    "dimasa.read_problem('tiny.vrp', rounding='ceil')",
    "dimasa.read_problem('template.csv', vehicles='template-vehicles.csv')",
    "dimasa.read_problem('orders.csv', vehicles='fleet.csv')",
    f"dimasa.read_problem({ORDERS}, osrm='osrm.json')",
    f"dimasa.read_problem({ORDERS}, distances='distances.csv', durations='durations.csv')",
    "dimasa.read_scenario('template.xlsx')",
    *(f"dimasa.read_plan('{name}', {FARM})" for name in PLANS),
    EVENTS,
    f"dimasa.read_events('events.csv', {FARM})",
    f"dimasa.check({FARM}, dimasa.read_plan('report.json', {FARM}), events={EVENTS})",
    f"dimasa.check({AB}, dimasa.read_plan('ab-wrong.json', {AB}))",
    "dimasa.Ledger('season.json').season()",
    "dimasa.Ledger('season.json').season().accounts()",
    f"[vehicle.carried for vehicle in dimasa.Ledger('season.json').carry({FARM}, 'friday').vehicles]",
    "dimasa.generate(4, 2, seed=3, mixed=True)",
    f"dimasa.plan({AB}, transport='direct')",
    f"dimasa.run({AB}, events=[dimasa.Breakdown('Ana', time=3)], transport='direct')",
)
LINES = (
    *(f"check farm.json {name} --json" for name in (*PLANS[:-1], "carried.json")),
    "check farm.json report.json --events events.jsonl --json",
    "check ab.json compared.json --json",
    "check ab.json ab-wrong.json --json",
    "check solomon.txt solomon.sol --json",
    "check faulty.json ab-plan.json --json",
    "ledger season.json --json",
    "plan ab.json --transport direct --compare --json",
    "plan unservable.json --transport direct --json",
    "plan ab.json --objective nonsense --json",
    "run ab.json --plan ab-plan.json --events ab-events.json --transport direct --rescue first --json",
    # The ledger knows the day that was named after this file by a digest of its orders.
    "plan ab.json --transport direct --ledger season.json --json",
    "ledger season.json --undo tuesday --json",
    "generate --customers 3 --vehicles 2 --seed 1",
)


def main(release: str) -> None:
    target = HERE / release
    shutil.rmtree(target, ignore_errors=True)
    (target / "files").mkdir(parents=True)
    save(target / "surface.json", {name: describe(name) for name in public_names()})
    commands = re.findall(r"(?m)^│ ([a-z]+) ", help_of(""))
    save(target / "flags.json", {command: flags_of(command) for command in ("", *commands)})
    freeze_examples(target / "examples")
    with tempfile.TemporaryDirectory() as scratch:
        with chdir(target / "files"):
            write_files()
            save(target / "calls.json", {call: steady(evaluate(call)) for call in CALLS})
            save(target / "encodings.json", dict(write_encodings()))
        copy = shutil.copytree(target / "files", Path(scratch, "files"))
        save(target / "commands.json", steady(run_commands(LINES, copy)))
        with closing(Fleet(Path(scratch, "farm"), copy / "farm.json", "--speed", 1000)) as fleet:
            finish_a_day(fleet, target / "finished")
        with closing(Fleet(Path(scratch, "roads"), copy / "roads.json", "--speed", 20)) as fleet:
            stop_a_day(fleet, target / "stopped")


def save(path: Path, document: dict) -> None:
    """One line for each key, so that a fixture can be searched and is still small."""
    lines = (f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in document.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def steady(value):
    """Without what varies from run to run, and without sentences for people, which may be reworded."""
    if isinstance(value, dict):
        varying = ("seconds", "messages", "bytes", "rounds", "message", "reason", "warnings")
        return {key: ANY if key in varying else steady(item) for key, item in value.items()}
    return [steady(item) for item in value] if isinstance(value, list) else value


def help_of(command: str) -> str:
    return check_output([sys.executable, "-P", "-m", "dimasa", *command.split(), "--help"], text=True)


def flags_of(command: str) -> list[str]:
    """Each flag of the help, with a value if it takes one."""
    rows = re.findall(r"(?m)^│[ *]{1,4}((?:--?[a-z][a-z-]* +)+)", help_of(command))
    flags = [flag for row in rows for flag in row.split()]
    codes = run_commands([f"{command} --help {flag}" for flag in flags], HERE).values()
    joined = {flag: f"{flag}=1" if flag.startswith("--") else f"{flag}1" for flag in flags}
    return [joined[flag] if result["code"] else flag for flag, result in zip(flags, codes, strict=True)]


def freeze_examples(target: Path) -> None:
    (target / "configs").mkdir(parents=True)
    shutil.copy("configs/harvest.json", target / "configs")
    for page in (Path("README.md"), *Path("docs").glob("*.md")):
        if blocks := re.findall(r"(?s)```python\n(.*?)```", page.read_text()):
            (target / f"{page.stem}.txt").write_text("\n".join(blocks))


def write_files() -> None:
    for name, text in samples.TEXTS.items():
        Path(name).write_text(text, encoding="utf-8")
    Path("ab-utf-16.json").write_text(samples.TEXTS["ab.json"], encoding="utf-16", newline="\r\n")
    save(Path("farm.json"), samples.FARM)
    save(Path("roads.json"), samples.ROADS)
    Path("events.jsonl").write_text("".join(f"{json.dumps(event)}\n" for event in samples.FARM_EVENTS))
    dimasa.write_problem(dimasa.read_problem("farm.json"), "written.json")
    made = run_commands(MAKING, Path.cwd())
    assert all(result["code"] in (0, 3) for result in made.values()), made
    Path("season.json.lock").unlink()
    book = openpyxl.load_workbook("plan.xlsx")
    row = next(row for row in book["Routes"].iter_rows() if row[2].value == "Clay Pits")
    row[0].value, row[1].value = "Alba", 1.5
    book.save("edited.xlsx")


def write_encodings():
    """Yields the customers of each short CSV file that the release reads correctly, and keeps only those."""
    Path("encodings").mkdir()
    for language, (names, *encodings) in samples.NAMES.items():
        separators = {"comma": ",", "semicolon": ";"}
        if language == "mixed":
            separators |= {"tab": "\t", "bar": "|", "declared": ";"}
        meant = [[name, x, 10.5] for x, name in enumerate(names)]
        for encoding in encodings:
            for kind, separator in separators.items():
                revenue = "10,5" if separator == ";" else "10.5"
                rows = [("id", "x", "y", "revenue"), ("depot", "0", "0", "")]
                rows += [(name, str(x), "2", revenue) for x, name in enumerate(names)]
                lines = ["sep=;"] * (kind == "declared") + [separator.join(row) for row in rows]
                path = Path("encodings", f"{language}-{encoding}-{kind}.csv")
                path.write_text("\n".join([*lines, ""]), encoding=encoding, newline="\r\n")
                try:
                    is_right = customers_in(path) == meant
                except dimasa.InputError:
                    is_right = False
                if is_right:
                    yield path.name, meant
                else:
                    print("The release misreads", path.name)
                    path.unlink()


def send(fleet: Fleet, **event: object) -> None:
    assert fleet.dispatch("event", json.dumps(event)).result()["accepted"]


def open_day(fleet: Fleet) -> Process:
    fleet.be_patient()
    fleet.start_server()
    coordinator = fleet.start("coordinator", "coordinator.toml", "--no-web")
    coordinator.until(fleet.status, "it answers")
    return coordinator


def finish_a_day(fleet: Fleet, target: Path) -> None:
    coordinator = open_day(fleet)
    for event in samples.FARM_EVENTS:
        if event["type"] not in ("new_vehicle", "repair"):
            send(fleet, **event)
    vehicles = [fleet.start_vehicle(vehicle["id"]) for vehicle in samples.FARM["vehicles"]]
    assert coordinator.finish() in (0, 3) and all(vehicle.finish() == 0 for vehicle in vehicles)
    fleet.store(target / "fleet")
    save(target / "problem.json", samples.FARM)
    save(target / "report.json", {"code": coordinator.finish(), "json": json.loads(coordinator.output)})


def stop_a_day(fleet: Fleet, target: Path) -> None:
    """Everything is killed while ana serves a2, which only her record knows, and while an event waits."""
    fleet.set(grace=0.1, rescue_bonus=4)
    coordinator = open_day(fleet)
    send(fleet, type="cancel", customer="c1", time=45)
    agents = {name: fleet.start_vehicle(name) for name in ("bo", "cy")}
    agents["ana"] = fleet.start_vehicle("ana", "--web-address", "127.0.0.1:0")
    page = agents["ana"].page()

    def until(name: str, holds) -> None:
        def probe() -> bool:
            now = fleet.status()
            return now and now.phase == "operating" and any(v.id == name and holds(v) for v in now.vehicles)

        coordinator.until(probe, f"{name} is as wanted")

    def begin(customer: str) -> None:
        coordinator.until(lambda: page.ask("/api/start", {"customer": customer})[0] == 204, "ana may ask")
        coordinator.until(lambda: page.view()["phase"] == "serving", "ana serves")

    until("cy", lambda cy: len(cy.made) == 2)
    begin("a1")
    assert page.ask("/api/done", {"customer": "a1"})[0] == 204
    agents["cy"].kill()
    until("cy", lambda cy: cy.state == "broken")
    agents["cy"] = fleet.start_vehicle("cy")
    until("cy", lambda cy: cy.state != "broken")
    send(fleet, type="breakdown", vehicle="cy")
    until("cy", lambda cy: cy.state == "broken")
    send(fleet, type="repair", vehicle="cy")
    until("cy", lambda cy: cy.state != "broken")
    send(fleet, type="delay", vehicle="bo", duration=7)
    send(fleet, type="cancel", customer="dropped")
    send(fleet, type="change", customer={"id": "late", "revenue": 55, "service": 2})
    assert fleet.start("enrol", ".", "dee", "--json").result()["coordinator_told"]
    bundle = fleet.folder / "vehicles" / "dee.toml"
    bundle.write_text(bundle.read_text().replace("# tools = ", "tools = "))
    agents["dee"] = fleet.start_vehicle("dee")
    send(fleet, type="new_customer", customer={"id": "d1", "index": 9, "revenue": 80, "needs": ["plough"]})
    until("dee", lambda dee: any(stop.at == "d1" for stop in dee.made))
    send(fleet, type="breakdown", vehicle="dee")
    assert fleet.start("revoke", ".", "cy", "--json").result()["coordinator_told"]
    last = {"id": "last", "index": 8, "revenue": 40}
    send(fleet, type="new_customer", customer=last, time=samples.DISTANT + 50)
    until("cy", lambda cy: cy.state == "broken")
    begin("a2")
    until("ana", lambda _: True)
    status = fleet.dispatch("status").result()
    for process in (coordinator, *agents.values()):
        process.kill()
    fleet.store(target / "fleet")
    save(target / "status.json", status)
    dee = {"id": "dee", "tools": ["plough"]}
    save(target / "problem.json", samples.ROADS | {"vehicles": [*samples.ROADS["vehicles"], dee]})


if __name__ == "__main__":
    main(sys.argv[1])
