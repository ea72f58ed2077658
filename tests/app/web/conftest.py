"""A real browser, and pages that are served from a loop of their own."""

import asyncio
import shutil
import threading
from contextlib import AsyncExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from dimasa.web import Address, serve_page
from tests.app.web.stand_ins import TOKEN

# Only a guard against hanging.
PATIENCE_MS = 120_000
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


# Playwright keeps a loop running in this thread, so it must be gone before another module starts its own.
@pytest.fixture(scope="module")
def browser():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        pytest.skip("Chromium is not installed; run scripts/install-servers")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=[*_OFFLINE, "--disable-gpu"])


@pytest.fixture
def new_tab(browser):
    """A script's error, or a breach of the content security policy, fails the test."""
    faults, contexts = [], []

    def new_tab(**options):
        defaults = {"viewport": {"width": 1440, "height": 900}, "reduced_motion": "reduce"}
        contexts.append(browser.new_context(**defaults | options))
        tab = contexts[-1].new_page()
        tab.set_default_timeout(PATIENCE_MS)
        tab.on("pageerror", faults.append)
        tab.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        return tab

    yield new_tab
    for context in contexts:
        context.close()
    assert not faults


class Host:
    def __init__(self):
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever)
        self._thread.start()
        self._sites = AsyncExitStack()

    def serve(self, page, port=0, token=TOKEN) -> str:
        return self.start(
            self._sites.enter_async_context(serve_page(page, Address(port=port), token))
        ).result()

    def stop_serving(self):
        self.start(self._sites.aclose()).result()

    def start(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop)

    def close(self):
        self.stop_serving()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()


@pytest.fixture
def host():
    host = Host()
    yield host
    host.close()
