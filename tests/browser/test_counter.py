import re

import pytest
from playwright.sync_api import expect

FAULTLESS = "/counter?triggers=3&pulses=5&p1=1&p2=1"


def bars_drawn(page, number):
    page.wait_for_function(
        "number => document.getElementById('plot-counter-readings')?.data?.[0].x.length === number",
        arg=number,
    )


def test_move_a_slider_reload_and_go_back(page):
    page.goto("/counter?triggers=3&pulses=21&p1=0.9&p2=0.8")
    bars_drawn(page, 8)
    page.evaluate("window.firstPlot = document.getElementById('plot-counter-readings')")
    page.locator("#slider-triggers").press("ArrowRight")
    expect(page).to_have_url(re.compile(r"triggers=4&pulses=21&p1=0\.9&p2=0\.8"))
    bars_drawn(page, 16)
    assert page.evaluate("window.firstPlot.isConnected"), "the chart was replaced, which flickers"
    expect(page.locator("#chain")).to_have_count(0)
    sentence = page.locator("#sentence").inner_text()

    page.reload()
    expect(page.locator("#field-triggers")).to_have_value("4")
    expect(page.locator("#sentence")).to_have_text(sentence)

    page.go_back()
    expect(page.locator("#field-triggers")).to_have_value("3")
    expect(page.locator("#chain circle")).to_have_count(8)
    bars_drawn(page, 8)


def test_typed_numbers_are_understood_and_a_slip_keeps_the_charts(page):
    page.goto("/counter?triggers=1&pulses=5&p1=1")
    page.locator("#field-pulses").fill("1e9")
    page.locator("#field-p1").fill("1-1e-9")
    expect(page.locator(".figures")).to_contain_text("0.56766764")

    page.locator("#field-p1").fill("95")
    expect(page.locator("#problems-p1")).to_contain_text("write 95%")
    expect(page.locator("#field-p1")).to_have_value("95")
    bars_drawn(page, 2)


def test_step_through_both_faults_by_keyboard(page):
    page.goto(FAULTLESS)
    story, bits = page.locator("#run-story"), page.locator(".trigger")
    expect(story).to_contain_text("All triggers are at 0")
    for button in ("step", "miss", "step"):
        page.locator(f"#run-{button}").press("Enter")
    expect(story).to_contain_text("weight 1 missed its toggle. The counter shows 1, but the true count is 2")
    for button in ("step", "step", "lose", "step"):
        page.locator(f"#run-{button}").press("Space")
    expect(story).to_contain_text("Pulse 5: the carry to the trigger of weight 2 was lost")
    expect(bits).to_have_text(["0", "1", "0"])
    page.locator("#run-reset").press("Enter")
    expect(bits).to_have_text(["0", "0", "0"])


@pytest.mark.parametrize(("motion", "animation"), [("reduce", "none"), ("no-preference", "trigger-flips")])
def test_play_counts_on_and_moves_only_if_motion_is_welcome(new_page, motion, animation):
    page = new_page(reduced_motion=motion)
    page.goto(FAULTLESS)
    expect(page.locator("#run-story")).to_contain_text("All triggers are at 0")
    page.locator("#run-play").click()
    expect(page.locator("#run-story")).to_contain_text(re.compile(r"Pulse (?!1:)\d+: .* which is right"))
    page.locator("#run-play").click()
    expect(page.locator("#run-play")).to_have_attribute("aria-pressed", "false")
    expect(page.locator(".trigger").last).to_have_css("animation-name", animation)
