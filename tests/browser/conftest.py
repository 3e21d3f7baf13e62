import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import program
from tests.support.servers import Server

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    chromium = program("chromium", "chromium-browser", "google-chrome", "chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data")) as running:
        yield running


@pytest.fixture
def new_page(browser, server):
    """Opens a page in a new context. A console error or a request to another host fails the test."""
    contexts, faults = [], []

    def new_page(refusals_expected=False, **options):
        options = {"base_url": server.url, "viewport": {"width": 1400, "height": 900}, **options}
        contexts.append(context := browser.new_context(**options))
        allowed = "Failed to load resource" if refusals_expected else ()
        context.on(
            "console", lambda m: m.type != "error" or m.text.startswith(allowed) or faults.append(m.text)
        )
        context.on("weberror", lambda error: faults.append(error.error))
        context.on(
            "request", lambda r: r.url.startswith((server.url, "data:", "blob:")) or faults.append(r.url)
        )
        return context.new_page()

    yield new_page
    found = list(faults)
    for context in contexts:
        context.close()
    assert not found


@pytest.fixture
def page(new_page):
    return new_page()
