import pytest
from playwright.sync_api import expect

from tests.support.browsing import serious_findings, settle
from webapp.analyses import ANALYSES

LABS = [row.page.path for row in ANALYSES.values() if row.page.listed]
PAGES = ["/", "/lessons", "/lessons/counter/1", "/circuits?netlist=y+=+a+%26", "/counter?view=embed", *LABS]


@pytest.mark.parametrize("url", PAGES)
def test_a_page_has_no_serious_finding_light_and_wide_or_dark_and_narrow(new_page, url):
    page = new_page(refusals_expected="netlist" in url)
    page.goto(url)
    settle(page)
    page.evaluate("document.querySelectorAll('details:not(.menu)').forEach((fold) => (fold.open = true))")
    assert serious_findings(page) == []

    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    expect(page.locator("main h1")).to_be_visible()
    assert serious_findings(page) == []


def test_the_page_for_a_missing_link_has_no_serious_finding(new_page):
    for scheme in ("light", "dark"):
        page = new_page(refusals_expected=True, color_scheme=scheme)
        page.goto("/nowhere")
        assert serious_findings(page) == []


def test_the_main_job_can_be_done_by_keyboard_alone(page):
    def tab_to(selector):
        for _ in range(120):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    page.goto("/circuits")
    tab_to("#field-netlist")
    page.keyboard.press("Control+a")
    page.keyboard.type("inner = a & b\ny = inner | c")
    tab_to(".submit button")
    page.keyboard.press("Enter")
    expect(page.locator("#sentence")).to_contain_text("inner matters most")
    tab_to("tr[data-name=inner] a")
    page.keyboard.press("Enter")
    assert page.url.endswith("?gate=inner")
