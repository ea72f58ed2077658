"""A dispatcher runs a standing fleet from the dashboard alone, in Chromium, over real agents."""

import re

from playwright.sync_api import expect

from tests.app.web.dispatching import card_of, fill, press, resend
from tests.app.web.test_live_days import link_of

FLEET = {"depot": {"x": 0, "y": 0}, "customers": [], "vehicles": [{"id": "ana"}, {"id": "bo"}]}
HEADINGS = "id;x;y;revenue;needs;window_start;Phone\n"
MONDAY = HEADINGS + "Mill;3;4;60,50;;;0171 555\nPond;-3;4;50;;;\nQuarry;0;-5;40;;;\nRidge;6;8;90;crane;;\n"
# Its one order opens so late that the day is still running when the dispatcher ends it.
TUESDAY = HEADINGS + "Spinney;0;5;70;;100000000;\n"


def drop(tab, file, text, day):
    sheet = tab.evaluate_handle(
        """([name, text]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [file, text],
    )
    tab.dispatch_event("main", "drop", {"dataTransfer": sheet})
    dialog = tab.get_by_role("dialog")
    dialog.get_by_label("Name of the day").fill(day)
    dialog.get_by_role("button", name="Hand in").click()
    return dialog


def opened(place, link):
    with place.page.context.expect_page() as new:
        place.get_by_role("link", name=link, exact=True).click()
    return new.value


def test_a_dispatcher_does_a_whole_day_without_the_command_line(new_tab, deploy):
    fleet = deploy(FLEET, "embedded", "--daily", "--speed", 1000)
    fleet.start_server()
    coordinator = fleet.start_coordinator("--web-address", "0")
    for member in ("ana", "bo"):
        fleet.start_vehicle(member)
    tab = new_tab(locale="de-DE", viewport={"width": 1280, "height": 720})
    tab.goto(link_of(coordinator))
    bar, figures, dialog = tab.locator("#day-bar"), tab.locator("#figures"), tab.get_by_role("dialog")
    expect(bar).to_contain_text("No day has been run yet")

    drop(tab, "monday.csv", MONDAY.replace("60,50", "sixty"), "Monday")
    expect(dialog.get_by_role("alert")).to_contain_text(
        "monday.csv: row 2, column D (revenue): must be a number"
    )
    drop(tab, "monday.csv", MONDAY, "Monday")
    expect(bar).to_contain_text("This is the draft of Monday")
    expect(dialog).to_be_hidden()
    expect(figures).to_contain_text(re.compile(r"bound \d.*Planned3 of 4 orders"))
    expect(tab.locator("#unserved")).to_contain_text(re.compile("Ridge.*crane"))
    expect(tab.locator(".customer[data-vehicle]")).to_have_count(3)

    press(card_of(tab, "Quarry"), "Drop")
    expect(figures).to_contain_text("Fleet profit90.50")
    other = {"ana": "bo", "bo": "ana"}[
        tab.locator("#timeline .row", has_text="Mill").get_attribute("data-vehicle")
    ]
    press(card_of(tab, "Mill"), "Assign")
    resend(dialog, {"Vehicle": other})
    expect(tab.locator(f"#timeline [data-vehicle={other}]")).to_contain_text("Mill")
    sheets = opened(bar, "Route sheets")
    expect(sheets.locator(".paper")).to_have_count(2)
    expect(sheets.locator(".paper", has_text="Mill")).to_contain_text("0171 555")
    sheets.close()
    press(bar, "Approve")
    expect(dialog).to_contain_text("leaves 1 order unserved")
    press(dialog, "Approve")
    expect(bar).to_contain_text("Monday is over")
    tab.reload()
    expect(figures).to_contain_text("Served2 of 3")

    press(tab, "Who works")
    fill(dialog, {"Member": "bo", "Day off": "yes"})
    press(dialog, "Mark")
    expect(dialog).to_contain_text("bo is off on the next day")
    press(dialog, "Close")
    drop(tab, "tuesday.csv", TUESDAY, "Tuesday")
    expect(bar).to_contain_text(re.compile("This is the draft of Tuesday.*Day off: bo"))
    expect(dialog).to_be_hidden()
    expect(tab.locator("[data-customer=Ridge]", has_text="left over")).to_be_visible()
    press(tab, "Who works")
    fill(dialog, {"Member": "ana", "Day off": "yes"})
    press(dialog, "Mark")
    expect(bar).to_contain_text(re.compile("No draft of Tuesday could be made: .*every member is absent"))
    press(dialog, "Take back: ana is off on the next day")
    press(dialog, "Close")
    expect(bar).to_contain_text("This is the draft of Tuesday")
    with tab.expect_response("**/api/redraft") as redrafted:
        press(bar, "Draft again")
    assert redrafted.value.ok
    press(bar, "1 left over")
    press(dialog, "Drop Ridge")
    expect(dialog.get_by_role("button", name="Restore Ridge")).to_be_visible()
    press(dialog, "Close")
    press(bar, "Approve")
    expect(bar).to_contain_text("Tuesday is running")
    press(bar, "End the day")
    expect(dialog).to_contain_text("1 order on the routes would be left over")
    press(dialog, "End the day")
    expect(bar).to_contain_text("Tuesday is over")
    expect(bar.get_by_role("button", name="1 left over")).to_be_visible()
    expect(tab.locator("#profits li")).to_have_text([re.compile(r"^ana-?\d\.00\+")])
    expect(tab.locator("#unserved")).to_contain_text("Spinney")

    press(tab, "Past days")
    expect(dialog.locator("li b")).to_have_text(["Tuesday", "Monday"])
    monday = dialog.locator("li", has_text="Monday")
    expect(opened(monday, "Report").locator("body")).to_contain_text("Pond")
    with tab.expect_download() as download:
        monday.get_by_role("link", name="Workbook").click()
    assert download.value.suggested_filename == "Monday report.xlsx"
    press(dialog, "Close")
    expect(opened(tab.locator("#daily"), "Statements").locator("body")).to_contain_text("90.50")
