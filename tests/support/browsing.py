"""Waiting for a page in the browser, and checking it."""

from axe_playwright_python.sync_playwright import Axe

_SETTLED = """() => !document.querySelector("#progress, [aria-busy=true]")
    && [...document.querySelectorAll(".plot")].every((plot) => plot.querySelector("svg"))"""


def settle(page):
    """Wait until the analysis and its parts have ended, and every chart is drawn."""
    page.wait_for_function(_SETTLED, timeout=120_000)


def serious_findings(page):
    violations = Axe().run(page).response["violations"]
    serious = (found for found in violations if found["impact"] in ("serious", "critical"))
    return [(found["id"], node["target"]) for found in serious for node in found["nodes"]]
