"""The tabs of a lab, in their groups."""

from playwright.sync_api import expect

from webapp.analyses import ANALYSES


def test_on_a_phone_without_scripts_every_tab_is_in_view_under_its_group(new_page):
    page = new_page(java_script_enabled=False, viewport={"width": 360, "height": 700})
    page.goto("/circuits/compare")
    tabs = page.locator("#tabs")
    expect(tabs.locator(".eyebrow")).to_have_text(["Analyse", "Improve", "Learn"])
    for row in ANALYSES.values():
        if row.page.listed and row.page.lab == "circuits":
            group = tabs.get_by_role("group", name=row.page.group)
            box = group.get_by_role("link", name=row.page.title, exact=True).bounding_box()
            assert 0 <= box["x"] <= 360 - box["width"]
    tabs.get_by_role("group", name="Improve").get_by_role("link", name="Two-level").click()
    expect(page.locator("#tabs [aria-current]")).to_have_text("Two-level")


def test_a_lab_with_one_group_has_no_heading_over_its_tabs(page):
    page.goto("/lifetimes/availability")
    expect(page.locator("#tabs [aria-current]")).to_have_text("Availability")
    expect(page.locator("#tabs .eyebrow")).to_have_count(0)
