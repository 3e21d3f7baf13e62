import gzip
import re

import pytest
from playwright.sync_api import expect

from engine.circuit import examples
from engine.netlist import write_netlist
from tests.support.servers import eventually

NETLIST = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\ninner = AND(a, b)\ny = OR(inner, c)\n"
PERMALINK = re.compile(r"/r/[a-z2-7]{20}$")
SLOW = write_netlist(examples.multiplier(24), "bench")


def analyse(page, netlist):
    page.get_by_label("Netlist", exact=True).fill(netlist)
    page.get_by_role("button", name="Analyse").click()


def test_paste_see_the_chart_and_open_the_link_elsewhere(new_page):
    page = new_page(permissions=["clipboard-read", "clipboard-write"])
    page.goto("/circuits")
    analyse(page, NETLIST)
    expect(page.locator("#sentence")).to_contain_text(
        "75% of the time; of the inner gates, inner matters most"
    )
    expect(page.locator("[data-chart=ranking] .ytick")).to_have_text(["inner", "y"])
    expect(page).to_have_url(PERMALINK)
    page.get_by_role("button", name="Copy link").click()
    assert page.evaluate("navigator.clipboard.readText()") == page.url

    other = new_page()
    other.goto(page.url)
    expect(other.get_by_label("Netlist", exact=True)).to_have_value(NETLIST)
    expect(other.locator(".figures")).to_contain_text("1.5")

    page.go_back()
    expect(page.locator("#sentence")).to_contain_text("N16")


def test_errors_are_marked_in_the_editor_and_the_input_stays(page):
    page.goto("/circuits")
    faulty = NETLIST.replace("AND", "ADN").replace("OR(inner", "OR(iner")
    analyse(page, faulty)
    expect(page.locator("#problems-netlist li")).to_contain_text(
        ["Did you mean 'AND'", "Did you mean 'inner'"]
    )
    expect(page.locator(".gutter .faulty")).to_have_text(["5", "6"])
    expect(page.get_by_label("Netlist", exact=True)).to_have_value(faulty)
    page.get_by_role("button", name="Line 6").click()
    assert page.evaluate("getSelection().toString()") == "y = OR(iner, c)"

    analyse(page, NETLIST)
    expect(page.locator("#sentence")).to_be_visible()
    expect(page.locator(".gutter .faulty")).to_have_count(0)


def test_an_error_in_a_folded_field_unfolds_it(page):
    page.goto("/circuits")
    page.get_by_text("More options").click()
    page.get_by_label("Protected gates").fill("N61")
    page.get_by_text("More options").click()
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator("#problems-protected li")).to_be_visible()


def test_cancel_stops_a_long_analysis_and_keeps_the_input(page):
    page.goto("/circuits")
    page.get_by_text("More options").click()
    page.get_by_label("Method").select_option("sample")
    page.get_by_label("Random vectors").fill("2^31")
    analyse(page, SLOW)
    page.wait_for_function("() => document.querySelector('progress')?.value > 0")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#result")).to_contain_text("Cancelled")
    page.reload()
    expect(page.locator("#result")).to_contain_text("Cancelled")
    expect(page.get_by_label("Netlist", exact=True)).to_have_value(SLOW)


def test_a_chosen_file_lands_in_the_editor_however_it_was_saved(page):
    page.goto("/circuits")
    saved = gzip.compress("выход = вход & b\r\n".encode("utf-16"))
    page.locator("[name='netlist:file']").set_input_files({"name": "c.gz", "mimeType": "", "buffer": saved})
    expect(page.get_by_label("Netlist", exact=True)).to_have_value("выход = вход & b\n")
    expect(page.locator("#table-gates tbody th")).to_have_text(["выход"])


def test_a_dropped_file_is_analysed(page):
    page.goto("/circuits")
    transfer = page.evaluate_handle(
        "text => { const t = new DataTransfer(); t.items.add(new File([text], 'a.bench')); return t }",
        NETLIST,
    )
    page.dispatch_event("#editor-netlist", "drop", {"dataTransfer": transfer})
    expect(page.locator("#sentence")).to_contain_text("75%")


def test_the_table_sorts_searches_and_pages(page):
    page.goto("/circuits?example=multiplier")
    table = page.locator("#table-gates")
    names = table.locator("tbody th")
    table.get_by_role("link", name="Gate", exact=True).click()
    expect(names.first).to_have_text("c1_3")
    table.get_by_role("link", name="Next").click()
    expect(table.locator(".pager")).to_contain_text("Page 2 of 4")
    table.get_by_role("searchbox").press_sequentially("m3_")
    expect(names).to_have_text(["m3_0", "m3_1", "m3_2", "m3_3"])


@pytest.mark.parametrize(("format", "magic"), [("SVG", b"<svg"), ("PNG", b"\x89PNG"), ("CSV", b"series,")])
def test_a_chart_downloads(page, format, magic):
    page.goto("/circuits")
    with page.expect_download() as download:
        page.get_by_label(f"Ranked gates as {format}").click()
    assert magic in download.value.path().read_bytes()[:12]


@pytest.mark.parametrize("link", ["Projector", "Faults"])
def test_typed_input_survives_leaving_the_page(page, link):
    page.goto("/circuits")
    page.get_by_label("Netlist", exact=True).fill(NETLIST)
    page.get_by_role("link", name=link, exact=True).click()
    expect(page).to_have_url(re.compile(r"/r/\w+\?present=1$" if link == "Projector" else PERMALINK))
    expect(page.get_by_label("Netlist", exact=True)).to_have_value(NETLIST)


def test_a_late_poll_does_not_replace_a_newer_result(page):
    held = []
    page.route(re.compile("view=progress"), lambda route: held.append(route))
    page.goto("/circuits?example=lookahead-adder&method=sample&samples=2^32&seed=4")
    eventually(lambda: page.wait_for_timeout(100) or held)
    page.get_by_text("More options").click()
    page.get_by_label("Method").select_option("auto")
    page.get_by_label("Random vectors").fill("")
    analyse(page, NETLIST)
    expect(page.locator("#sentence")).to_contain_text("75%")
    headers = {"HX-Retarget": "#result", "HX-Reswap": "outerHTML"}
    with page.expect_request_finished():
        held[0].fulfill(body='<section id="result">The older job</section>', headers=headers)
    page.wait_for_timeout(300)
    expect(page.locator("#sentence")).to_contain_text("75%")


def test_on_a_phone_the_headline_stays_above_the_form(new_page):
    page = new_page(viewport={"width": 360, "height": 640})
    page.goto("/circuits")
    expect(page.locator("#peek")).to_be_in_viewport()
    analyse(page, NETLIST)
    expect(page.locator("#peek")).to_contain_text("75% of the time")
    expect(page.locator("#sentence")).to_be_in_viewport()


def test_the_form_works_without_javascript(new_page):
    page = new_page(java_script_enabled=False)
    page.goto("/circuits")
    analyse(page, NETLIST)
    expect(page).to_have_url(PERMALINK)
    expect(page.locator("#sentence")).to_contain_text("75%")
