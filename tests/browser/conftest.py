import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import program
from tests.support.servers import Server

expect.set_options(timeout=30_000)

WIDE = {"width": 1400, "height": 900}
# Tabs share a process, and it keeps what it has compiled. Pages live too briefly to repay optimising.
FLAGS = [
    "--disable-gpu",
    "--process-per-site",
    "--js-flags=--no-flush-bytecode --no-maglev --no-turbofan --min-semi-space-size=32",
]


@pytest.fixture(scope="session")
def browser():
    # The whole browser builds a window, toolbar and all, around each page.
    chromium = program("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data")) as running:
        yield running


@pytest.fixture(scope="session")
def resident_tab(browser, server):
    """Keeps one context and its process alive, so that Plotly is not fetched and compiled for every test."""
    tab = browser.new_context(base_url=server.url, viewport=WIDE).new_page()
    tab.goto("/healthz")
    return tab


@pytest.fixture
def new_page(browser, server, resident_tab):
    """Opens a page as a new visitor. A console error or a request to another host fails the test.

    A test's first page is a new tab of the shared context, without cookies. Further pages, and one with
    `alone` or an option of `Browser.new_context`, get a context of their own, which is slower. A test that
    changes its context, as `page.clock` does, must ask for that.
    """
    shared, listeners, faults = resident_tab.context, [], []

    def new_page(
        refusals_expected=False, alone=False, viewport=WIDE, color_scheme=None, reduced_motion=None, **options
    ):
        if alone or options or listeners:
            context = browser.new_context(base_url=server.url, viewport=viewport, **options)
        else:
            context = shared
            context.clear_cookies()
        allowed = "Failed to load resource" if refusals_expected else ()
        watchers = {
            "console": lambda m: m.type != "error" or m.text.startswith(allowed) or faults.append(m.text),
            "weberror": lambda error: faults.append(error.error),
            "request": lambda r: r.url.startswith((server.url, "data:", "blob:")) or faults.append(r.url),
        }
        for event, watcher in watchers.items():
            context.on(event, watcher)
            listeners.append((context, event, watcher))
        page = context.new_page()
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=color_scheme, reduced_motion=reduced_motion)
        return page

    yield new_page
    found = list(faults)
    for context in {context for context, _, _ in listeners} - {shared}:
        context.close()
    for tab in set(shared.pages) - {resident_tab}:
        tab.close()
    for context, event, watcher in listeners:
        context.remove_listener(event, watcher)
    assert not found
    assert resident_tab.evaluate("Date.name") == "Date", "page.clock needs new_page(alone=True)"


@pytest.fixture
def page(new_page):
    return new_page()
