"""A smoke test in Firefox, which restores forms more eagerly than Chromium. Playwright drives only its own build."""

import pytest

from tests.support.needs import program
from tests.support.servers import free_port

driver = pytest.importorskip("marionette_driver", reason="Marionette is installed on Linux only")

NETLIST = "inner = a & b\ny = inner | c"
STATE = """
    if (document.readyState !== "complete" || document.body.dataset.left) return null;
    return {
        sentence: document.getElementById("sentence")?.textContent ?? "",
        netlist: document.getElementById("field-netlist")?.value,
        stale: document.querySelector("#result.stale > #stale-notice") !== null,
        drawn: document.querySelector(".plot svg") !== null,
    };
"""


@pytest.fixture
def firefox(tmp_path):
    binary = program("firefox-esr", "firefox")
    browser = driver.marionette.Marionette(
        bin=binary, port=free_port(), headless=True, workspace=str(tmp_path), gecko_log=str(tmp_path / "log")
    )
    try:
        browser.start_session()
        yield browser
    finally:
        browser.cleanup()


def load_by(firefox, script):
    """Marionette's own reload is a forced one, which restores nothing."""
    firefox.execute_script(f"document.body.dataset.left = 'yes'; {script}")


def expect_page(firefox, answer, netlist, *, stale):
    seen = []

    def is_so(_):
        seen[:] = [state := firefox.execute_script(STATE)]
        rest = {"netlist": netlist, "stale": stale, "drawn": True}
        return state and answer in state["sentence"] and rest.items() <= state.items()

    # A script fails if the page reloads under it.
    wait = driver.Wait(firefox, timeout=30, ignored_exceptions=driver.errors.JavascriptException)
    wait.until(is_so, message=seen)


def test_the_form_and_the_result_agree_or_the_result_is_marked(firefox, server):
    firefox.navigate(f"{server.url}/circuits")
    editor = firefox.find_element(driver.By.ID, "field-netlist")
    example = editor.get_property("value")
    expect_page(firefox, "N16", example, stale=False)

    editor.clear()
    editor.send_keys(NETLIST)
    expect_page(firefox, "N16", NETLIST, stale=True)
    load_by(firefox, "location.reload()")
    expect_page(firefox, "N16", NETLIST, stale=True)

    firefox.navigate(f"{server.url}/lessons")
    firefox.go_back()
    expect_page(firefox, "N16", NETLIST, stale=True)

    firefox.find_element(driver.By.CSS_SELECTOR, "#stale-notice button").click()
    expect_page(firefox, "75%", NETLIST, stale=False)
    load_by(firefox, "history.back()")
    expect_page(firefox, "N16", example, stale=False)
    load_by(firefox, "history.forward()")
    expect_page(firefox, "75%", NETLIST, stale=False)
