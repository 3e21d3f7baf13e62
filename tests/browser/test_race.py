from playwright.sync_api import expect


def test_race_a_pasted_circuit_after_mending_the_word_length(page):
    page.goto("/circuits/race?example=c17")
    expect(page.locator(".figures")).to_contain_text("79/16")
    page.get_by_label("Netlist", exact=True).fill("t = a & b\ny = t | c\n")
    page.get_by_label("Word length of").fill("3")
    page.get_by_role("button", name="Race").click()
    expect(page.locator("#problems-word_length")).to_contain_text("power of two")

    page.get_by_label("Word length of").fill("2")
    page.get_by_role("button", name="Race").click()
    expect(page.locator(".figures")).to_contain_text("3/2")
    expect(page.locator("[data-chart=speed-up] .ytick")).to_have_count(6)
    expect(page.locator("#table-word-lengths tbody th")).to_have_text(["1", "2", "4", "8"])
