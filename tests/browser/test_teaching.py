"""Lessons, the projector, pins and sharing."""

import re

import pytest
from playwright.sync_api import expect

from webapp.lessons import lessons

SLOW = {"timeout": 120_000}


@pytest.mark.parametrize("name", lessons())
def test_a_lesson_plays_to_its_end_with_the_arrow_key(page, name):
    page.goto(f"/lessons/{name}?present=1")
    for stop in lessons()[name].stops:
        expect(page.locator("#step-title")).to_have_text(stop.title)
        page.wait_for_load_state()
        expect(page.locator("html")).to_have_class("present")
        expect(page.locator("#sentence")).to_be_hidden()
        if stop.choices:
            page.locator(".prediction label").first.click()
            expect(page.locator(".prediction input").first).not_to_be_focused()
        page.keyboard.press("ArrowRight")
        expect(page.locator("#result")).to_have_attribute("data-state", "done", **SLOW)
        expect(page.locator("#sentence")).to_be_visible()
        expect(page.locator("#explanation")).to_contain_text(stop.explanation.rpartition("}}")[2].strip())
        page.keyboard.press("ArrowRight")
    expect(page.get_by_role("heading", name="Lessons", exact=True)).to_be_visible()


def test_projector_mode_is_light_and_large_with_thick_lines(new_page):
    page = new_page(color_scheme="dark")

    def look():
        line = page.locator("[data-chart=tiers] .js-line").first
        width = line.evaluate("line => parseFloat(line.style.strokeWidth)")
        size, paper = page.evaluate(
            "() => (s => [parseFloat(s.fontSize), s.backgroundColor])(getComputedStyle(document.body))"
        )
        return width, size, paper == "rgb(255, 255, 255)"

    page.goto("/circuits")
    width, size, white = look()
    page.get_by_role("link", name="Projector").click()
    expect(page).to_have_url(re.compile("present=1"))
    wider, larger, whiter = look()
    assert (wider > width, larger > size, white, whiter) == (True, True, False, True)


def test_a_pinned_curve_stays_while_a_parameter_changes(page):
    page.goto("/lifetimes?example=erlang")
    page.get_by_role("button", name="Pin", exact=True).click()
    page.locator("[name='parameters.λ']").fill("2")
    pinned = page.locator(".legendtext", has_text="Pinned: λ = 1")
    expect(pinned.first).to_be_visible()
    page.get_by_role("button", name="Clear pins").click()
    expect(pinned).to_have_count(0)


def test_share_gives_a_code_and_an_embed_view(page):
    page.goto("/circuits")
    page.get_by_text("Share", exact=True).click()
    page.wait_for_function("() => document.querySelector('.qr').naturalWidth > 0")
    expect(page.locator("#share")).to_contain_text("--host 0.0.0.0")
    page.goto(re.search(r'src="([^"]*)"', page.locator("#share-frame").input_value())[1])
    expect(page.locator("#sentence")).to_contain_text("N16")
    expect(page.locator("#request, .masthead")).to_have_count(0)
