import re

from playwright.sync_api import expect


def tab(page, title):
    page.locator("#tabs").get_by_role("link", name=title, exact=True).click()


def gate(page, name):
    return page.locator(f'.node.is-gate[data-name="{name}"]')


def test_example_8_shows_its_sources_its_cutting_tree_and_five_eighths(page):
    page.goto("/circuits/derivation")
    expect(page.locator("#sentence")).to_contain_text("Z gives 1 with probability 5/8")
    expect(page.locator(".rounds mark")).to_have_text(["A", "B", "C", "D"])
    expect(page.locator(".node.source")).to_have_count(4)
    expect(page.locator(".cutting .remark").first).to_have_text("cut on B")
    expect(page.locator(".total math").last.locator("mn")).to_have_text(["5", "8"])

    gate(page, "Z.6").click()
    expect(page.locator("#sentence")).to_contain_text("Z.6 gives 1 with probability 1/2")
    expect(page.locator(".node.selected .name")).to_have_text("Z.6")
    page.locator("#table-gates").get_by_role("link", name="Z.3").click()
    expect(page.locator("#sentence")).to_contain_text("Z.3 gives 1 with probability 1/4")
    page.go_back()
    expect(page.locator("#sentence")).to_contain_text("Z.6 gives 1")


def test_a_selected_gate_travels_from_tab_to_tab(page):
    page.goto("/circuits?example=c17")
    gate(page, "N19").click()
    expect(page).to_have_url(re.compile("gate=N19"))
    tab(page, "Derivation")
    expect(page.locator("#sentence")).to_contain_text("N19 gives 1 with probability 5/8")
    tab(page, "Faults")
    expect(page.locator("#sentence")).to_contain_text("With N19 failing")
    gate(page, "N10").click()
    expect(page.locator("#sentence")).to_contain_text("With N10 failing")
    tab(page, "Sensitivity")
    expect(page.locator("#table-gates tr.selected th")).to_have_text("N10")


def test_a_wrong_function_is_typed_mended_and_kept_in_its_link(page):
    page.goto("/circuits/fault?example=c17&gate=N11")
    page.get_by_label("It computes a wrong function").check()
    functions = page.get_by_label("Wrong functions")
    functions.fill("XRO: 2%\nNOR: 0.05")
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator("#problems-replacements")).to_contain_text("Did you mean 'XOR'")
    functions.fill("N3 ^ N6: 2%\nNOR: 0.05")
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator(".figures")).to_contain_text("0.0225")
    expect(page).to_have_url(re.compile("/r/"))
    page.reload()
    expect(functions).to_have_value("N3 ^ N6: 0.02\nNOR: 0.05")


def test_a_redundant_gate_is_listed_and_no_vector_shows_its_loss(page):
    page.goto("/circuits/fault?example=redundant")
    expect(page.locator("#table-never-seen tbody tr")).to_have_text(
        [re.compile(r"consensus\s*0\s*no input vector")]
    )
    expect(gate(page, "consensus")).to_be_visible()
    page.get_by_role("button", name="Try it").click()
    page.locator("#trial-kind").select_option("Stuck at 0")
    expect(page.locator("#schematic-account")).to_contain_text("stuck at 0")
    page.get_by_role("button", name="Find a vector that shows it").click()
    expect(page.locator("#schematic-account")).to_contain_text("Every input vector was tried")
