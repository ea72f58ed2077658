"""The statements' page in a browser, over a real ledger."""

from functools import partial

import openpyxl
from playwright.sync_api import expect

from dimasa import Ledger
from dimasa.deploy.books import books_of
from dimasa.web.statements import correct, statement_file
from tests.formats.ledger.days import PROBLEM, USUAL


class Office:
    """A page that has nothing but the statements."""

    title, file, usual_port, images_from = "Office", "dashboard.html", 0, None

    def __init__(self, books):
        self.documents = {"statement": partial(statement_file, books)}
        self.actions = {"correct": partial(correct, books)}


def test_a_dispatcher_corrects_a_job_chooses_a_span_and_saves_the_workbook(host, new_tab, tmp_path):
    ledger, tab = Ledger(tmp_path / "ledger.sqlite"), new_tab()
    for day in ("mon", "<b>tue & wed"):
        ledger.book(USUAL, PROBLEM, day)
    tab.goto(host.serve(Office(books_of(ledger.path))).replace("/?", "/statement?"))
    tab.locator("#vehicles").get_by_role("link", name="B").click()
    tab.get_by_text("Correct a finished day").click()
    form = tab.locator("#correct-job")
    form.get_by_label("Job").select_option(label="<b>tue & wed: elm")
    form.get_by_label("Reason").fill("too wet")
    form.get_by_label("It pays after all").fill("40.01")
    form.get_by_role("button").click()
    expect(tab.locator("#refusal")).to_contain_text("would change nothing")
    form.get_by_label("It pays after all").fill("30,01")
    form.get_by_role("button").click()
    expect(tab.locator("#corrections")).to_contain_text("too wet")

    tab.get_by_label("Statement of").select_option(label="Meier (owner)")
    tab.get_by_label("From").select_option("<b>tue & wed")
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Workbook").click()
    download.value.save_as(saved := tmp_path / download.value.suggested_filename)
    headings, *_, sums = openpyxl.load_workbook(saved)["Vehicles"].values
    assert (saved.name, sums[headings.index("profit")]) == ("statement Meier.xlsx", 20)
    tab.get_by_role("combobox", name="To", exact=True).select_option("mon")
    tab.get_by_role("button", name="Show").click()
    expect(tab.get_by_role("alert")).to_contain_text("comes after")
