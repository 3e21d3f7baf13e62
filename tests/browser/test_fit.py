import io

import openpyxl
from playwright.sync_api import expect

PASTED = "Pump test\nHours\tFlag\tQty\n120\t1\t2\n300\t0\t27\n75\t1\t1\n210\t1\t8\n"


def fit(page, data=None):
    if data is not None:
        page.get_by_label("Times and statuses").fill(data)
    page.get_by_role("button", name="Fit", exact=True).click()


def test_pasted_data_is_read_charted_and_can_be_read_the_other_way(page):
    page.goto("/lifetimes/fit")
    fit(page, PASTED)
    expect(page.locator("#reading summary")).to_contain_text("38 units, 11 failures")
    expect(page.locator(".warning").first).to_contain_text("Nothing says what '1' means in 'Flag'")
    expect(page.locator("[data-chart=reliability] .legendtext")).to_contain_text(["Kaplan–Meier"])
    page.reload()
    page.get_by_role("link", name="Only '0' means failure").click()
    expect(page.locator("#reading summary")).to_contain_text("38 units, 27 failures")
    expect(page.get_by_label("Status that means failure")).to_have_value("0")


def test_a_workbook_is_uploaded_and_its_columns_changed(page):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [("hours", "state", "count"), (12.5, "F", 4), (30, "S", 2), (7, "F", 1)]:
        book.active.append(row)
    book.save(saved)
    page.goto("/lifetimes/fit")
    file = {"name": "test.xlsx", "mimeType": "application/octet-stream", "buffer": saved.getvalue()}
    page.locator("[name='data:file']").set_input_files(file)
    expect(page.locator("#reading summary")).to_contain_text("7 units, 5 failures")
    page.get_by_text("Change how the data is read").click()
    page.get_by_label("Count column").fill("none")
    fit(page)
    expect(page.locator("#reading summary")).to_contain_text("3 units, 2 failures")


def test_modes_are_offered_and_fitted_apart(page):
    page.goto("/lifetimes/fit")
    page.get_by_role("link", name="Fit one absorbing state for each mode").click()
    expect(page.locator("#table-modes tbody th")).to_have_text(["defect", "wear"])
    expect(page.get_by_label("Fit the failure modes apart")).to_be_checked()


def test_switching_to_a_target_keeps_the_data(page):
    page.goto("/lifetimes/fit")
    page.get_by_label("Times and statuses").fill(PASTED)
    page.get_by_label("A known law").check()
    expect(page.get_by_label("Times and statuses")).to_be_hidden()
    page.get_by_label("Target law").fill("weibull(1.5, 1000)")
    page.get_by_label("Family").select_option("two_phase")
    fit(page)
    expect(page.locator(".figures")).to_contain_text("0.004359")
    expect(page.locator("#table-transitions")).to_contain_text("λ3")
    page.get_by_label("Life data").check()
    expect(page.get_by_label("Times and statuses")).to_have_value(PASTED)


def test_the_fitted_law_opens_in_the_synthesis_page(page):
    page.goto("/lifetimes/fit?example=two-phase")
    page.get_by_role("button", name="See its diagram and formulas").click()
    expect(page.locator("#field-transitions")).to_contain_text("Ph1 -> Ph2")
    expect(page.locator(".figures")).to_contain_text("923.")


def test_pasted_data_becomes_an_availability_curve(page):
    page.goto("/lifetimes/fit")
    fit(page, PASTED)
    expect(page.locator("#reading summary")).to_contain_text("38 units")
    page.get_by_role("button", name="Use it for availability").click()
    expect(page.locator("[data-chart=availability] .scatterlayer .trace").first).to_be_attached()
    assert "Ph1" in page.locator("#request").inner_html()
