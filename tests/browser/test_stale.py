"""A result never stands, unmarked, beside input that it does not belong to."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browsing import serious_findings, settle
from tests.support.requests import endless
from tests.support.servers import eventually
from webapp.analyses import ANALYSES

# One page of each sort of form: posted, waiting for a submit, live, and with a choice of subject.
LABS = [ANALYSES[kind].page for kind in ("circuit", "compare", "counter", "fit")]
NETLIST = "inner = a & b\ny = inner | c\n"
FILE = {"name": "c.txt", "mimeType": "text/plain", "buffer": NETLIST.encode()}
COUNTER = "/counter?triggers=3&pulses=21&p1=0.9&p2=0.8"


def expect_stale(page):
    expect(page.locator("#result.stale > #stale-notice")).to_be_visible()
    expect(page.locator("#announcer")).to_contain_text("Out of date")


def expect_fresh(page):
    expect(page.locator("#request.htmx-request, .stale, #stale-notice:visible")).to_have_count(0)
    expect(page.locator("#result [aria-disabled]")).to_have_count(0)
    assert page.evaluate("async url => (await import(url)).changedFields()", module(page, "answered")) == []


def module(page, name):
    return page.locator("script[src$='/lab.js']").get_attribute("src").replace("lab.js", f"{name}.js")


def submit(page):
    page.locator(".submit button").click()


def hold(page, address):
    """Keep back the requests to an address. Returns a function that waits for the next one."""
    held = []
    page.route(re.compile(address), lambda route: held.append(route))

    def next_request():
        eventually(lambda: page.wait_for_timeout(20) or held)
        return held.pop(0)

    return next_request


@pytest.mark.parametrize("lab", LABS, ids=lambda lab: lab.path)
def test_a_silent_change_is_marked_accessibly_and_undoing_it_clears_the_mark(page, lab):
    page.goto(f"{lab.path}?example={next(iter(lab.examples))}")
    settle(page)
    expect_fresh(page)
    field = page.locator("#request :is(textarea, .field > input:not([type])):visible").first
    field.evaluate("field => { field.value += '1' }")
    expect_stale(page)
    expect(page.locator(".headline")).to_have_css("opacity", "0.58")
    expect(page.get_by_role("button", name="Copy link")).to_be_disabled()
    assert serious_findings(page) == []

    field.evaluate("field => { field.value = field.value.slice(0, -1) }")
    expect_fresh(page)
    expect(page.locator("#announcer")).to_have_text(page.locator("#sentence").text_content())


def test_the_examples_law_cannot_be_sent_on_after_pasting_other_data(page):
    page.goto("/lifetimes/fit")
    settle(page)
    page.fill("#field-data", "120\n300+\n75\n210\n")
    expect_stale(page)
    onward = page.get_by_role("button", name="Use it for availability")
    expect(onward).to_be_disabled()
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    for action in (onward, page.locator("#share summary"), page.locator("#result a.tool").first):
        action.press("Enter")
    expect(page.locator("#share .sheet")).to_be_hidden()
    page.get_by_role("button", name="Update the result").press("Enter")
    expect(page.locator("#result")).to_contain_text("4 units")
    assert not [url for url in requests if "availability" in url or "download" in url]
    expect_fresh(page)
    expect(page.locator("#result")).to_be_focused()


def test_an_action_is_refused_even_before_the_change_is_noticed(page):
    page.goto("/circuits")
    followed = page.evaluate("""() => {
        document.getElementById("field-netlist").value = "y = a";
        const click = new MouseEvent("click", { bubbles: true, cancelable: true });
        return document.querySelector("#result a[download]").dispatchEvent(click);
    }""")
    assert not followed


def test_choices_count_as_input(page):
    page.goto("/circuits")
    page.get_by_text("More options").click()
    for change, undo in [
        (page.locator("#field-count_buffers").uncheck, page.locator("#field-count_buffers").check),
        (
            lambda: page.select_option("#field-method", "bdd"),
            lambda: page.select_option("#field-method", "auto"),
        ),
    ]:
        change()
        expect_stale(page)
        undo()
        expect_fresh(page)


def test_typing_during_a_request_leaves_its_result_stale(page):
    page.goto("/circuits")
    next_request = hold(page, "/circuits$")
    page.fill("#field-netlist", NETLIST)
    submit(page)
    request = next_request()
    page.fill("#field-netlist", "y = a")
    request.continue_()
    expect(page.locator("#sentence")).to_contain_text("75%")
    expect_stale(page)
    page.fill("#field-netlist", NETLIST)
    expect_fresh(page)


@pytest.mark.parametrize("typed", ["", "y = a"])
def test_a_chosen_file_is_stale_until_read_and_does_not_replace_later_typing(page, typed):
    page.goto("/circuits")
    next_request = hold(page, "/circuits$")
    page.locator("[name='netlist:file']").set_input_files(FILE)
    request = next_request()
    expect_stale(page)
    if typed:
        page.fill("#field-netlist", typed)
    request.continue_()
    expect(page).to_have_url(re.compile("/r/"))
    expect(page.locator("#field-netlist")).to_have_value(typed or NETLIST)
    (expect_stale if typed else expect_fresh)(page)


def test_parts_that_the_server_renumbers_are_fresh(page):
    page.goto("/lifetimes/availability?life=exp(9)&repair=exp(1)&life2=exp(mean=4)&repair2=exp(mean=1)")
    settle(page)
    page.get_by_role("button", name="Remove part 1").click()
    expect_stale(page)
    submit(page)
    expect(page.locator("#sentence")).to_contain_text("works 80% of the time")
    expect_fresh(page)


def test_a_job_stays_stale_through_its_polls_and_can_be_cancelled(page):
    page.goto(page.request.post("/circuits", form=endless(5)).url)
    page.fill("#field-netlist", NETLIST)
    expect_stale(page)
    page.wait_for_event("requestfinished", lambda request: "view=progress" in request.url)
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#result")).to_contain_text("Cancelled")
    expect_stale(page)
    expect(page.locator("#field-netlist")).to_have_value(NETLIST)


def test_after_a_failed_request_the_result_is_stale_and_tabs_take_the_input_along(new_page):
    page = new_page(refusals_expected=True)
    page.goto("/circuits")
    page.route("**/circuits", lambda route: route.fulfill(status=502, body=""))
    page.fill("#field-netlist", NETLIST)
    submit(page)
    expect(page.locator("#connection")).to_contain_text("502")
    expect_stale(page)
    page.get_by_role("link", name="Faults", exact=True).click()
    expect(page).to_have_url(re.compile("/r/"))
    expect(page.locator("#field-netlist")).to_have_value(NETLIST)


def test_back_after_changing_tab_keeps_the_typing_and_marks_the_result(page):
    page.goto("/circuits")
    page.fill("#field-netlist", NETLIST)
    page.get_by_role("link", name="Faults", exact=True).click()
    expect(page).to_have_url(re.compile("/r/"))
    page.go_back()
    expect(page.locator("#sentence")).to_contain_text("N16")
    expect(page.locator("#field-netlist")).to_have_value(NETLIST)
    expect_stale(page)


def test_back_and_forward_show_each_result_with_its_own_input(page):
    page.goto("/circuits")
    example = page.input_value("#field-netlist")
    page.fill("#field-netlist", NETLIST)
    submit(page)
    expect(page).to_have_url(re.compile("/r/"))
    for move, answer, netlist in [("back", "N16", example), ("forward", "75%", NETLIST)]:
        with page.expect_event("load"):
            page.evaluate(f"history.{move}()")
        expect(page.locator("#sentence")).to_contain_text(answer)
        expect(page.locator("#field-netlist")).to_have_value(netlist)
        expect_fresh(page)


def test_a_slider_dims_the_result_only_when_the_reply_is_late(new_page):
    page = new_page(alone=True)
    page.clock.install(time=0)
    page.goto(COUNTER)
    settle(page)
    page.clock.pause_at(3600)
    next_request = hold(page, r"/counter\?")
    for triggers, delay_ms in [(4, 400), (5, 400), (6, 800)]:
        page.locator("#slider-triggers").press("ArrowRight")
        page.clock.run_for(delay_ms)
        assert page.locator(".stale").count() == (delay_ms > 500)
        next_request().continue_()
        expect(page).to_have_url(re.compile(f"triggers={triggers}"))
        expect_fresh(page)


def test_a_slip_on_a_live_page_is_stale_until_mended(page):
    page.goto(COUNTER)
    page.fill("#field-p1", "95")
    expect(page.locator("#problems-p1")).to_contain_text("write 95%")
    expect_stale(page)
    page.fill("#field-p1", "0.9")
    expect(page.locator("#problems-p1 li")).to_have_count(0)
    expect_fresh(page)


def test_a_slider_that_arrives_behind_a_queued_request_is_fresh(page):
    page.goto("/lifetimes?transitions=a->b:old")
    next_request = hold(page, r"/lifetimes\?")
    page.fill("#field-transitions", "a -> b: wear")
    first = next_request()
    page.fill("#field-transitions", "a -> b: 4*wear")
    expect_stale(page)
    first.continue_()
    next_request().continue_()
    expect(page.locator("#sentence")).to_contain_text("lasts 0.25 on average")
    expect_fresh(page)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_on_a_phone_the_peek_is_marked_and_the_form_does_not_move(new_page, scheme):
    page = new_page(viewport={"width": 360, "height": 740}, color_scheme=scheme)
    page.goto("/circuits")
    settle(page)
    peek = page.locator("#peek")
    height = peek.bounding_box()["height"]
    expect(peek.get_by_text("Out of date")).to_be_hidden()
    page.fill("#field-netlist", NETLIST)
    expect(peek.get_by_text("Out of date")).to_be_visible()
    assert peek.bounding_box()["height"] == height
    assert serious_findings(page) == []


def test_a_button_in_the_result_selects_a_line_of_the_input(page):
    page.goto("/circuits")
    page.fill("#field-netlist", NETLIST)
    button = '<button type="button" data-show-line="2" data-field="netlist">Show line 2</button>'
    page.locator("#result").evaluate("(result, html) => result.insertAdjacentHTML('beforeend', html)", button)
    page.get_by_role("button", name="Show line 2").click()
    expect(page.locator("#field-netlist")).to_be_focused()
    assert page.evaluate("getSelection().toString()") == "y = inner | c"
