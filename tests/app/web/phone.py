"""A driver's phone, and a small deployed day on the wall clock for it."""

import datetime
import json
import re
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from playwright.sync_api import expect

from tests.app.commands import run
from tests.app.web.dispatching import GERMAN_PHONE
from tests.deployments import Process

MARKUP = "<i>Mill</i> & <script>alert(1)</script>"


def link_of(process: Process) -> str:
    return process.until(lambda: re.search(r": (http://127\.0\.0\.1:\S+)\n", process.log), "its link")[1]


class Phone:
    """Its owner writes a decimal comma."""

    def __init__(self, new_tab, link: str) -> None:
        self.tab = new_tab(**GERMAN_PHONE)
        self.tab.goto(link)
        self.headline, self.step, self.notices = map(
            self.tab.locator, ("#instruction h2", "#step", "#notices")
        )

    def button(self, name: str):
        return self.tab.get_by_role("button", name=name, exact=True)

    def tap(self, *names: str) -> None:
        for name in names:
            self.press(self.button(name))

    def press(self, button) -> None:
        """Without the second that the page waits after a tap, which only `tap_twice` tests."""
        button.evaluate("() => document.body.classList.remove('settling')")
        button.tap()

    def tap_twice(self, name: str) -> None:
        """The second tap comes from the page's own timer, so that a slow host cannot stretch the gap."""
        again = "setTimeout(() => button.click(), 400)"
        self.button(name).evaluate(
            f"button => button.addEventListener('click', () => {again}, {{once: true}})"
        )
        self.tap(name)
        expect(self.tab.locator("body")).not_to_have_class("settling")

    def facts(self) -> dict[str, str]:
        names, values = (self.tab.locator(f"#order {tag}").all_inner_texts() for tag in ("dt", "dd"))
        return dict(zip(names, values, strict=True))

    def shows(self, text) -> None:
        expect(self.tab.locator("main")).to_contain_text(text, use_inner_text=True)

    def is_serving(self, customer: str) -> None:
        expect(self.tab.locator("#instruction")).to_contain_text(f"Serving{customer}This customer is yours")

    def read(self, notice: str) -> None:
        self.press(self.notices.locator("li", has_text=notice).get_by_role("button"))

    def serve(self, customer: str) -> None:
        expect(self.headline).to_have_text(customer)
        self.tap("Start service")
        self.is_serving(customer)
        self.tap("Done")

    def start_out_of_order(self, customer: str) -> None:
        self.press(self.tab.locator("#stops button", has_text=customer))
        self.tap("Start this one now")

    def lose_signal(self) -> None:
        self.tab.context.set_offline(True)
        self.shows("No connection")

    def find_signal(self) -> None:
        self.tab.context.set_offline(False)
        expect(self.tab.locator("#out-of-touch")).to_be_empty()


class WallClockDay:
    """Its time zone is one in which the morning is under way, whenever the test runs."""

    def __init__(self, deploy, new_tab) -> None:
        self._deploy, self._new_tab = deploy, new_tab
        now = datetime.datetime.now(datetime.UTC)
        hours_east = (9 - now.hour + 11) % 24 - 11
        self._timezone = f"Etc/GMT{-hours_east:+}"
        self._began = now + datetime.timedelta(hours=hours_east)

    def at(self, minutes: int) -> str:
        """The clock time so long after the test began."""
        return f"{self._began + datetime.timedelta(minutes=minutes):%H:%M}"

    def date(self, days_later: int) -> datetime.date:
        return self._began.date() + datetime.timedelta(days=days_later)

    def order(self, name: str, km_north: float, opens: int = -60, closes: int = 480, **fields) -> dict:
        window = [self.at(opens), self.at(closes)]
        place = {"lat": round(52 + km_north / 111.2, 5), "lon": -1}
        return {"id": name, **place, "revenue": 100, "service": 20, "window": window} | fields

    def begin(
        self, orders: list[dict], vehicles=({"id": "ana"},), server: str = "embedded", flags=(), **fields
    ) -> list[Phone]:
        depot = {"lat": 52, "lon": -1, "window": ["06:00", "23:00"]}
        fleet = [{"speed": 30} | vehicle for vehicle in vehicles]
        problem = {
            "timezone": self._timezone,
            "depot": depot,
            "customers": orders,
            "vehicles": fleet,
            **fields,
        }
        self.fleet = self._deploy(problem, server, *flags)
        self.fleet.start_server()
        self.start_coordinator()
        self.agents = {vehicle["id"]: self._start_agent(vehicle["id"], 0) for vehicle in vehicles}
        return [Phone(self._new_tab, link_of(agent)) for agent in self.agents.values()]

    def start_coordinator(self) -> None:
        self.coordinator = self.fleet.start_coordinator("--web-address", "0")

    def restart_agent(self, vehicle: str) -> None:
        self.agents[vehicle] = self._start_agent(vehicle, urlsplit(link_of(self.agents[vehicle])).port)

    def send(self, kind: str, **fields) -> None:
        """As the dashboard does, which is quicker than a command."""
        link = link_of(self.coordinator).replace("/?", "/api/event?")
        body = json.dumps({"type": kind, **fields}).encode()
        urlopen(Request(link, body, {"Content-Type": "application/json"})).close()

    def instruct(self, command: str, *arguments: object) -> None:
        done = run("day", command, self.fleet.config("dispatcher"), *arguments)
        assert done.returncode == 0, done.stderr

    def close(self) -> None:
        """Until then, a day whose vehicles are home waits for new orders."""
        self.coordinator.until(lambda: not any(v["ahead"] for v in self._vehicles()), "everybody is home")
        self.instruct("close")

    def first_vehicle(self) -> dict:
        return self._vehicles()[0]

    def services(self) -> dict[str, dict]:
        """Those that the first vehicle has made, in their order."""
        return {stop["at"]: stop for stop in self.first_vehicle()["made"] if stop["kind"] == "service"}

    def _vehicles(self) -> list[dict]:
        with urlopen(link_of(self.coordinator).replace("/?", "/api/live?")) as views:
            return json.loads(views.readline())["vehicles"]

    def _start_agent(self, vehicle: str, port: int) -> Process:
        return self.fleet.start("vehicle", self.fleet.bundle(vehicle), "--web-address", port)
