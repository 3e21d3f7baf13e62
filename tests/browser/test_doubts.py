from playwright.sync_api import expect

from tests.support.browsing import settle


def test_a_doubt_stands_above_the_answer_and_one_click_overrules_it(page):
    page.goto("/circuits?netlist=alarm+%3D+EN+%2B+RST")
    settle(page)
    expect(page.locator("#reading")).to_contain_text("2 inputs (EN, RST)")
    assert page.locator(".doubt").bounding_box()["y"] < page.locator("#sentence").bounding_box()["y"]
    page.get_by_role("link", name="Read such words as products").click()
    settle(page)
    expect(page.locator("#reading")).to_contain_text("5 inputs (E, N, R, S, T)")
    expect(page.locator(".doubt")).to_have_count(0)
    expect(page.locator("#field-products")).to_have_value("letters")
    expect(page.locator(".understood mi")).to_have_text(list("ENRST"))
