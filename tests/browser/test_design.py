import re

import pytest
from playwright.sync_api import expect

from engine.circuit import examples
from engine.netlist import read_netlist, write_netlist


def test_the_error_curve_gains_an_age_chart_from_a_law(page):
    page.goto("/circuits/error-curve")
    expect(page.locator("#sentence")).to_contain_text("0.004924")
    expect(page.locator("[data-chart=curve] .legend")).to_contain_text("Tangent αp")
    page.get_by_label("A gate's lifetime").fill("exponential(rate=1e-6)")
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator("[data-chart=ageing] .legend")).to_contain_text("An output is wrong")
    expect(page.get_by_text("Every gate starts new")).to_be_visible()


def test_compare_shows_a_counterexample_and_keeps_errors_by_their_editor(page):
    page.goto("/circuits/compare")
    expect(page.locator("#sentence")).to_contain_text("the same function")
    page.get_by_label("First circuit", exact=True).fill("y = a & b")
    page.get_by_label("Second circuit", exact=True).fill("z = a | b")
    page.get_by_role("button", name="Compare", exact=True).click()
    expect(page.locator("#problems-other")).to_contain_text("only the second has 'z'")
    page.get_by_label("Pair the ports").select_option("position")
    page.get_by_role("button", name="Compare", exact=True).click()
    expect(page.locator("#sentence")).to_contain_text("y is 0 in the first and 1 in the second")
    expect(page.get_by_role("heading", name="Counterexample")).to_be_visible()


@pytest.mark.parametrize("path", ["protect", "two-level", "resynthesis"])
def test_a_generated_circuit_downloads_and_opens_with_a_click(page, path):
    page.goto(f"/circuits/{path}")
    expect(page.locator("#result")).to_have_attribute("data-state", "done")
    with page.expect_download() as download:
        page.locator(".panel a[download]", has_text=".blif").click()
    gates = len(read_netlist(download.value.path().read_bytes()).circuit.gates)
    page.get_by_role("button", name="Open in the circuit lab").click()
    expect(page.locator("#question")).to_have_text("Which gates matter most?")
    expect(page.locator("#reading")).to_contain_text(f"{gates} gates")
    page.go_back()
    page.get_by_role("button", name="Compare with the original").click()
    expect(page.locator("#sentence")).to_contain_text("compute the same function")


def test_a_new_visit_holds_the_depth_and_can_lift_the_limit(page):
    page.goto("/circuits/resynthesis")
    expect(page.get_by_label("Most tiers")).to_have_value("original")
    expect(page.locator("#result")).to_contain_text(re.compile(r"limit \d+; was"))
    page.get_by_label("Most tiers").fill("")
    page.get_by_role("button", name="Search", exact=True).click()
    expect(page.locator("#result")).to_contain_text("no limit; was")
    page.reload()
    expect(page.get_by_label("Most tiers")).to_have_value("")


def test_cancel_keeps_the_best_circuit_so_far(page):
    page.goto("/circuits/resynthesis?netlist=&seconds=600")
    page.get_by_label("Netlist", exact=True).fill(write_netlist(examples.lookahead_adder(8), "bench"))
    page.get_by_role("button", name="Search", exact=True).click()
    expect(page.locator("[data-chart=search]")).to_be_visible(timeout=120_000)
    expect(page.locator("#progress")).to_contain_text("the best so far has α")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Cancelled; below is the best so far")).to_be_visible()
    expect(page.locator("#sentence")).to_contain_text("less sensitive than the original")
    page.get_by_role("button", name="Compare with the original").click()
    expect(page.locator("#sentence")).to_contain_text("compute the same function")
