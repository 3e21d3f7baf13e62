"""Waiting for a page in the browser."""

_SETTLED = """() => !document.querySelector("#progress, [aria-busy=true]")
    && [...document.querySelectorAll(".plot")].every((plot) => plot.querySelector("svg"))"""


def settle(page):
    """Wait until the analysis and its parts have ended, and every chart is drawn."""
    page.wait_for_function(_SETTLED, timeout=120_000)
