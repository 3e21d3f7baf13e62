from urllib.parse import urlencode

from playwright.sync_api import expect

CHAIN = [f"n{k + 1} = NOT(n{k})" for k in range(100)]
ENDS = ["y = AND(n100, b)", "z = NOT(b)", "idle = NOT(b)"]
NETLIST = "\n".join(["INPUT(n0)", "INPUT(b)", "OUTPUT(y)", "OUTPUT(z)", *CHAIN, *ENDS])


def test_a_folded_gate_is_found_and_the_selected_gate_shows_the_outputs_it_corrupts(page):
    page.goto(f"/circuits?{urlencode({'netlist': NETLIST, 'gate': 'n37'})}")
    ranking, corrupted = page.locator("#table-sites"), page.locator("#corrupted")
    expect(page.locator("#sentence")).to_contain_text("2 gates tie for first place")
    expect(page.locator(".chart h2").first).to_have_text("Where the risk lies")
    expect(ranking.locator("tbody th")).to_have_text(["y", "z", "n100", "idle"])
    expect(page.locator("#table-gates tr.selected th")).to_have_text("n37")
    expect(corrupted).to_contain_text("A flip of n37 can change 1 of the 2 outputs")
    expect(corrupted.locator(".badge")).to_have_text("Exact")
    expect(corrupted.locator("tbody tr > *")).to_have_text(["y", "0.5"])
    ranking.get_by_role("link", name="idle").click()
    expect(corrupted).to_contain_text("idle has no path to any output")
    ranking.get_by_role("link", name="idle").click()
    expect(corrupted.get_by_text("Select a gate")).to_be_visible()
