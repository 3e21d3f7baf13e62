import re

import numpy as np
from playwright.sync_api import expect

from tests.support.browsing import settle


def curve(page, plot, name):
    """The y values of a trace, once Plotly has drawn it."""
    found = f"document.getElementById('plot-{plot}')?.data?.find((trace) => trace.name === '{name}')?.y"
    return page.wait_for_function(f"() => {found}", timeout=60_000).json_value()


def test_from_pasted_data_to_a_fitted_law_to_an_availability_curve(page):
    lives = 100 * np.random.default_rng(1).weibull(2, 60)
    page.goto("/lifetimes/fit")
    page.fill("#field-data", "\n".join(f"{life:.1f}" if life < 150 else "150+" for life in lives))
    page.fill("#field-order", "3")
    page.get_by_role("button", name="Fit", exact=True).click()
    expect(page.locator("#reading")).to_contain_text("60 rows", timeout=120_000)
    settle(page)
    page.locator("#table-ranking").get_by_role("link", name="Phase-type").click()
    expect(page.locator("#sentence")).to_contain_text("A phase-type law of 3 phases")
    page.get_by_role("button", name="Use it for availability").click()

    expect(page.get_by_label("Life").first).to_have_value(re.compile(r"^phase\("))
    expect(page.locator(".notice.warning")).to_contain_text("placeholder", timeout=120_000)
    page.get_by_label("Repair time").first.fill("exponential(mean=10)")
    page.get_by_role("button", name="Solve").click()
    expect(page.locator(".notice.warning", has_text="placeholder")).to_have_count(0)
    expect(page.locator(".badge")).to_have_text("Fitted")
    page.get_by_label("Comes from a fit").first.uncheck()
    page.get_by_role("button", name="Solve").click()
    expect(page.locator(".badge")).not_to_have_text("Fitted")
    page.reload()
    solved = curve(page, "availability-availability", "Method of phases")
    assert solved[0] == 1
    assert abs(solved[-1] - lives.mean() / (lives.mean() + 10)) < 0.01
    assert np.abs(np.subtract(solved, curve(page, "availability-availability", "Simulation"))).max() < 0.015


def test_a_named_rate_gets_a_slider_that_moves_the_result_the_formulas_and_the_address(page):
    page.goto("/lifetimes")
    page.fill("#field-initial", "")
    page.fill("#field-transitions", "new -> worn: wear\nworn -> failed: wear")
    expect(page.locator("#sentence")).to_contain_text("lasts 2 on average")
    expect(page.locator("#sliders label")).to_have_text(["wear"])
    page.get_by_role("slider", name="wear").fill("150")
    expect(page.locator("#sentence")).to_contain_text("lasts 0.2 on average")
    copy = page.locator("#numeric [data-copy]").first
    expect(copy).to_have_attribute("data-copy", "R(t) = (1 + 10 t) e^{- 10 t}", timeout=60_000)
    page.reload()
    expect(page.get_by_role("textbox", name="wear")).to_have_value("10")
    expect(page.get_by_role("img", name=re.compile("new to worn at rate 10"))).to_be_visible()


def test_a_trap_is_named_beside_the_diagram_and_the_sliders_stay(page):
    page.goto("/lifetimes?example=erlang")
    page.fill("#field-transitions", "Ph1 -> failed: λ\nPh1 -> eddy: 1\neddy -> pool: 1\npool -> eddy: 1")
    expect(page.locator("#problems-transitions")).to_contain_text(re.compile("Line 3.*'eddy', 'pool'"))
    expect(page.get_by_role("slider", name="λ")).to_be_visible()


def test_the_mean_of_a_law_follows_the_typing(page):
    page.goto("/lifetimes/availability?life=mtbf=1000&repair=mttr=8")
    mean = page.locator(".law-mean").nth(1)
    expect(mean).to_contain_text("Mean 8,")
    page.fill("[name=repair]", "exponential(24)")
    expect(mean).to_contain_text("Mean 0.04167, since 24 is the rate")
    page.fill("[name=repair]", "exponential(")
    expect(mean).to_be_empty()


def test_parts_are_added_mended_and_removed(page):
    page.goto("/lifetimes/availability?life=exp(mean=9)&repair=exp(mean=1)")
    expect(page.locator("#sentence")).to_contain_text("works 90% of the time")
    page.get_by_text("Add a different part").click()
    page.fill("[name=life2]", "exp(mean=4)")
    page.fill("[name=repair2]", "expo(mean=1)")
    page.get_by_role("button", name="Solve").click()
    expect(page.locator(".part").nth(1)).to_contain_text("no family of laws named 'expo'")
    page.fill("[name=repair2]", "exp(mean=1)")
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#sentence")).to_contain_text("works 72% of the time")
    page.get_by_role("button", name="Remove part 1").click()
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#sentence")).to_contain_text("works 80% of the time")
    expect(page.locator("[name=life]")).to_have_value("exp(mean=4)")


def test_a_phone_never_scrolls_sideways(new_page):
    page = new_page(viewport={"width": 360, "height": 700})
    for address, last in (
        ("/lifetimes?example=bathtub", "#numeric"),
        ("/lifetimes/availability", "#table-laws"),
    ):
        page.goto(address)
        expect(page.locator(last)).to_be_visible(timeout=120_000)
        assert page.evaluate("() => document.documentElement.scrollWidth") == 360


def test_a_diagram_too_long_for_an_address_is_stored_and_keeps_its_sliders(page):
    page.goto("/lifetimes?transitions=a->b:λ")
    page.fill("#field-transitions", "\n".join(f"phase{n} -> phase{n + 1}: λ" for n in range(200)))
    expect(page.locator("#sentence")).to_contain_text("lasts 200 on average")
    page.get_by_role("textbox", name="λ").fill("4")
    expect(page.locator("#sentence")).to_contain_text("lasts 50 on average")
    page.reload()
    expect(page.locator("#sentence")).to_contain_text("lasts 50 on average")
