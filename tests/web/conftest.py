"""Chromium and a real server. Every test also fails on a script error, a policy violation or a request elsewhere."""

import pytest
from playwright.sync_api import expect

from benchmarks.page import chromium, find_chromium
from tests.servers import serving
from tests.services import missing

PATIENCE_MILLISECONDS = 60_000

expect.set_options(timeout=PATIENCE_MILLISECONDS)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("page"), warm_methods="fifo,spt,j-alns,edd") as server:
        yield server


# Playwright keeps an event loop running, which must not outlast these tests.
@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        missing("Chromium is not on the PATH", "Install it, or set CHROMIUM to its path.")
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    yield from _watched_page(browser, server, viewport={"width": 1280, "height": 1000})


@pytest.fixture
def phone(browser, server):
    yield from _watched_page(browser, server, viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True)


def _watched_page(browser, server, **device):
    faults = []

    def on_console(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    def on_request(request):
        if not request.url.removeprefix("blob:").startswith("http://127.0.0.1:"):
            faults.append(request.url)

    # The reader is far from every shop here, whose own time zone must decide what the page shows.
    with browser.new_context(base_url=server.url, timezone_id="America/Denver", **device) as context:
        context.set_default_timeout(PATIENCE_MILLISECONDS)
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", on_console)
        page.on("request", on_request)
        yield page
    assert faults == []
