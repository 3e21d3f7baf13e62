import io
import re
from urllib.parse import urlencode

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.support.browsing import serious_findings, settle

PASTED = "Pump test\nHours\tFlag\tQty\n120\t1\t2\n300\t0\t27\n75\t1\t1\n210\t1\t8\n"
TWO_AGES = "Hours,Cycles,Status\n10,100,failed\n20,300,failed\n30,200,running\n60,600,failed\n"
NO_AGE = "Tag,Alpha,Omega\nx,12,100\ny,30,26\nz,7,70\nw,41,30\n"
WEAR = "\n".join(map(str, [632, 727, 777, 815, 846, 873, 897, 921, 944, 968, 993, 1021, 1057, 1113]))


def fit(page, data=None):
    if data is not None:
        page.get_by_label("Times and statuses").fill(data)
    page.get_by_role("button", name="Fit", exact=True).click()


def role(page, heading):
    return page.get_by_label(f"Role of {heading}")


def expect_role(page, heading, label):
    expect(role(page, heading).locator("option:checked")).to_have_text(label)


def expect_mean(page, mean):
    expect(page.locator(".figures div", has_text="Mean life").locator("b")).to_have_text(mean)


def test_pasted_data_is_read_charted_and_can_be_read_the_other_way(page):
    page.goto("/lifetimes/fit")
    fit(page, PASTED)
    expect(page.locator("#reading summary")).to_contain_text("4 rows: 11 failures, 27 survivors")
    expect(page.locator(".warning").first).to_contain_text("Nothing says what '1' means in 'Flag'")
    expect(page.locator("[data-chart=reliability] .legendtext")).to_contain_text(["Kaplan–Meier"])
    page.reload()
    page.get_by_role("link", name="Only '0' means failure").click()
    expect(page.locator("#reading summary")).to_contain_text("27 failures, 11 survivors")
    expect(page.get_by_label("Status that means failure")).to_have_value("0")


def test_a_workbook_is_uploaded_and_its_columns_changed(page):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [("hours", "state", "count"), (12.5, "F", 4), (30, "S", 2), (7, "F", 1)]:
        book.active.append(row)
    book.save(saved)
    page.goto("/lifetimes/fit")
    file = {"name": "test.xlsx", "mimeType": "application/octet-stream", "buffer": saved.getvalue()}
    page.locator("[name='data:file']").set_input_files(file)
    expect(page.locator("#reading summary")).to_contain_text("5 failures, 2 survivors")
    role(page, "count").select_option(label="Not used")
    expect(page.locator("#reading summary")).to_contain_text("2 failures, 1 survivor")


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
    expect(page.locator("#reading summary")).to_contain_text("11 failures")
    settle(page)
    page.locator("#table-ranking").get_by_role("link", name="Phase-type").click()
    expect(page.get_by_role("link", name="Back to the best-ranked law")).to_be_visible()
    page.get_by_role("button", name="Use it for availability").click()
    expect(page.locator("[data-chart=availability] .scatterlayer .trace").first).to_be_attached()
    assert "Ph1" in page.locator("#request").inner_html()


def test_a_menu_reads_the_data_again_and_its_choice_stays_with_that_table(page):
    page.goto("/lifetimes/fit?" + urlencode({"data": TWO_AGES, "order": 1}))
    role(page, "Cycles").select_option(label="Age")
    expect(page.locator("#result")).to_contain_text("As you chose: 'Cycles' is “Age”")
    expect_role(page, "Hours", "Not used")
    page.reload()
    expect_role(page, "Cycles", "Age")
    fit(page, TWO_AGES + "70,700,failed\n")
    expect(page.locator("#reading summary")).to_contain_text("5 rows")
    expect_role(page, "Cycles", "Age")

    page.get_by_label("Times and statuses").fill("Hours,Site,Status\n5,35,failed\n9,40,failed\n")
    expect(page.locator("#result.stale #role-1")).to_have_attribute("inert", "")
    fit(page)
    expect_role(page, "Hours", "Age")
    expect(page.locator("#result")).not_to_contain_text("As you chose")
    expect(page.locator(".stale, #field-roles")).to_have_count(0)


def test_a_result_is_stale_until_a_changed_menu_has_its_reply(page):
    page.goto("/lifetimes/fit?" + urlencode({"data": TWO_AGES, "order": 1}))
    settle(page)
    held = []
    page.route("**/lifetimes/fit", lambda route: held.append(route))
    role(page, "Cycles").select_option(label="Age")
    expect(page.locator("#result.stale")).to_be_visible()
    held[0].continue_()
    expect(page.locator("#result:not(.stale)")).to_contain_text("As you chose")


@pytest.mark.parametrize("scripts", [True, False])
def test_on_a_phone_the_page_asks_which_column_is_the_age(new_page, scripts):
    page = new_page(
        refusals_expected=True, java_script_enabled=scripts, viewport={"width": 360, "height": 700}
    )
    page.goto("/lifetimes/fit?" + urlencode({"data": NO_AGE, "order": 1}))
    expect(page.locator("#problems")).to_contain_text("Say what the columns are")
    if scripts:
        assert not serious_findings(page)
    role(page, "Omega").select_option(label="Age")
    if not scripts:
        page.get_by_role("button", name="Read it with these roles").click()
    expect(page.locator("#reading summary")).to_contain_text("4 rows: 4 failures")
    expect_role(page, "Omega", "Age")
    assert page.locator("html").bounding_box()["width"] <= 360


def test_a_wrong_role_can_be_taken_back_from_its_refusal(page):
    page.goto("/lifetimes/fit?" + urlencode({"data": TWO_AGES, "order": 1}))
    role(page, "Status").select_option(label="Number of units")
    expect(page.locator("#problems")).to_be_visible()
    role(page, "Status").select_option(label="Status")
    expect(page.locator("#reading summary")).to_contain_text("3 failures, 1 survivor")


def test_a_chosen_law_takes_the_headline_and_the_link_with_no_new_fit(page):
    page.goto("/lifetimes/fit")
    fit(page, WEAR)
    expect(page.locator("#reading summary")).to_contain_text("14 rows")
    settle(page)
    best, address = page.locator("#sentence").inner_text(), page.url
    page.locator("#table-ranking").get_by_role("link", name="Exponential").click()
    expect(page.locator("#sentence")).to_contain_text(re.compile("An exponential law .* you chose it, but"))
    expect(page.locator("#sentence")).to_be_in_viewport()
    assert page.url == page.locator("#share-link").input_value() == f"{address}?law=Exponential"
    page.reload()
    expect_mean(page, "899")
    expect(page.locator("[name=life]")).to_have_value(re.compile("^exponential"))
    page.get_by_role("link", name="Back to the best-ranked law").click()
    expect(page.locator("#sentence")).to_have_text(best)


def test_groups_are_drawn_together_and_one_can_be_taken_on(page):
    page.goto("/lifetimes/fit?example=two-groups")
    settle(page)
    expect(page.locator("#sentence")).to_contain_text("The groups differ:")
    expect(page.locator("[data-chart=reliability] .legendtext")).to_have_text(["A", "B"])
    assert not serious_findings(page)
    page.locator("#table-groups").get_by_role("link", name="B", exact=True).click()
    expect(page.locator("#sentence")).to_contain_text("In group 'B'")
    expect(page.get_by_role("button", name="Use it for availability")).to_be_visible()
