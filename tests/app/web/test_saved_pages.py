"""The pages that `-o` saves, opened from the disk."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import dimasa
from tests.formats.results import samples
from tests.formats.results.samples import ADDRESS, MARKUP


@pytest.fixture
def opened(new_tab):
    """A page must be whole by itself."""
    requests, pages = [], []

    def opened(path, **options):
        tab = new_tab(**options)
        tab.on("request", lambda request: requests.append(request.url))
        pages.append(path.as_uri())
        tab.goto(pages[-1])
        return tab

    yield opened
    assert requests == pages


def test_a_report_shows_the_plan_keeps_text_as_text_and_prints_a_page_for_each_driver(opened, tmp_path):
    comparison = dimasa.Comparison(samples.plan(), samples.plan())
    dimasa.write_plan(comparison, tmp_path / "plan.html", samples.problem())
    tab = opened(tmp_path / "plan.html")
    expect(tab.locator("main h1")).to_have_text("Hay & <straw>")
    expect(tab.locator("#profits tbody tr").first).to_have_text(
        re.compile(r"Ana\s+2\s+170.00\s+40.03\s+129.97")
    )
    expect(tab.locator("#comparison")).to_contain_text("More is proved impossible")
    expect(tab.locator("#map .service")).to_have_count(3)
    expect(tab.locator("#sheet-1")).to_contain_text(ADDRESS)
    expect(tab.locator("#sheet-1 .break")).to_have_text(re.compile(r"09:00 to 09:25\s+Break of 25 min"))
    expect(tab.locator("#sheet-2")).to_contain_text(MARKUP)
    assert tab.locator("img, script").count() == 0

    work, rest = (tab.locator(f".lane .{kind}").first.bounding_box() for kind in ("service", "break"))
    assert rest["x"] == pytest.approx(work["x"] + work["width"], abs=1)
    assert rest["width"] == pytest.approx(work["width"] * 25 / 60, abs=1)

    def pages():
        return len(re.findall(rb"/Type /Page\b", tab.pdf(format="A4")))

    with_sheets = pages()
    tab.evaluate("document.querySelectorAll('.sheet').forEach(sheet => sheet.remove())")
    assert with_sheets == pages() + 3


def test_a_day_report_tells_the_day(opened, tmp_path):
    dimasa.write_plan(samples.day(), tmp_path / "day.html", samples.problem())
    tab = opened(tmp_path / "day.html")
    expect(tab.locator("#story h3").first).to_have_text("At 09:36, 007 cancels.")
    expect(tab.locator("#sheet-1")).to_contain_text("Drove to 007 in vain")
    expect(tab.locator("#sheet-2")).to_contain_text("ended the day broken down")


def test_a_members_sheet_fits_a_phone(opened, tmp_path):
    sheet = dimasa.write_sheets(samples.plan(), tmp_path, samples.problem())[0]
    tab = opened(sheet, viewport={"width": 360, "height": 700})
    box = tab.locator(".stops").bounding_box()
    assert box["x"] + box["width"] <= 360


def test_a_plan_can_be_read_and_used_on_a_phone(opened, tmp_path):
    details = {"007": {"Phone": "01632 960123", "Note": "Dog in the yard.\nUse the side gate."}}
    problem = replace(samples.problem(), details=details).carrying({"Ana": 12345})
    dimasa.write_plan(samples.plan(), tmp_path / "plan.html", problem)
    tab = opened(tmp_path / "plan.html", viewport={"width": 360, "height": 700})
    table = tab.locator("#profits").bounding_box()
    assert table["x"] + table["width"] <= 360
    for place in ("#map", "#sheet-1"):
        heights = [name.bounding_box()["height"] for name in tab.locator(f"{place} .name:visible").all()]
        assert min(heights) >= 11

    row = tab.locator("#sheet-1 tr", has_text="Dog in the yard")
    assert "Dog in the yard.\nUse the side gate." in row.inner_text()
    links = row.get_by_role("link").all()
    assert [link.get_attribute("href") for link in links] == ["tel:01632960123", "geo:52.18000,-1.00000"]
    for link in links:
        expect(link).to_have_css("text-decoration-line", "underline")


def test_the_season_is_plotted(opened, tmp_path):
    ledger = dimasa.Ledger(tmp_path / "season.json")
    for day in ("monday", MARKUP):
        ledger.book(samples.plan(), samples.problem(), day)
    ledger.export(tmp_path / "season.html")
    tab = opened(tmp_path / "season.html")
    ahead, between, behind = (dot.bounding_box()["y"] for dot in tab.locator(".chart circle").all())
    assert ahead < between < behind
    expect(tab.locator("#days")).to_contain_text(MARKUP)
