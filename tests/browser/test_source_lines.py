import re

from playwright.sync_api import expect

from tests.support.browsing import serious_findings, settle

# Line 2 has the gates t.1 and t, line 3 has y. The other gates stand far below, out of view.
EQUATIONS = "# masked\nt = a & (b | c)\ny = t & d\n" + "\n" * 3000 + "u = a ^ d\nz = u & e & f\n"
ROW_OF_BAND = """(band) => {
  const area = band.parentElement.nextElementSibling, style = getComputedStyle(area);
  const below = band.getBoundingClientRect().top - area.getBoundingClientRect().top;
  const rows = (below + area.scrollTop - parseFloat(style.paddingTop)) / parseFloat(style.lineHeight);
  return 1 + Math.round(10 * rows) / 10;
}"""


def analyse(page, text):
    page.goto("/circuits")
    page.locator("#field-netlist").fill(text)
    page.get_by_role("button", name="Analyse").first.click()
    expect(page).to_have_url(re.compile("/r/"))
    settle(page)


def band(page, line):
    return page.locator(f'.line-shading [data-line="{line}"]')


def click_line(page, line):
    page.locator("#field-netlist").scroll_into_view_if_needed()
    box = band(page, line).bounding_box()
    page.mouse.click(box["x"] + 30, box["y"] + box["height"] / 2)


def test_lines_are_shaded_and_selected_both_ways_until_the_text_changes(page):
    analyse(page, EQUATIONS)
    expect(page.locator(".line-shading i")).to_have_count(2)
    # The mean of 1/2 and 1/4 lies halfway between the scale's second and third colours.
    expect(band(page, 2)).to_have_attribute("style", re.compile(r"scale-1\), var\(--scale-2\) 50.0%"))
    expect(band(page, 3)).to_have_attribute("style", re.compile(r"--scale-4\) 100.0%"))

    click_line(page, 2)
    expect(page.locator("tr.selected")).to_have_attribute("data-name", "t")
    expect(page.locator("#line-gates option")).to_have_text(["t: 0.5", "t.1: 0.25"])
    page.locator("#line-gates").select_option("t.1")
    expect(page.locator(".node.selected")).to_have_attribute("data-name", "t.1")
    assert serious_findings(page) == []

    page.locator('tr[data-name="u"]').first.click()
    expect(page.locator(".line-shading .selected")).to_have_attribute("data-line", "3004")
    page.set_viewport_size({"width": 420, "height": 800})
    page.locator("#field-netlist").evaluate("(area) => area.scrollBy(0, -7)")
    page.wait_for_function(
        f"""() => ({ROW_OF_BAND})(document.querySelector('.line-shading [data-line="3004"]')) === 3004"""
    )

    page.locator("#field-netlist").press("x")
    expect(page.locator(".line-shading")).to_be_hidden()
    expect(page.locator("#line-legend .waiting")).to_be_visible()
    page.locator("#field-netlist").press("Backspace")
    expect(page.locator(".line-shading")).to_be_visible()


def test_a_large_circuit_fetches_its_lines_and_opens_at_the_selected_gate(page, server):
    chain = "".join(f"n{i + 1} = n{i} ^ x{i % 4}\n" for i in range(1200))
    link = server.finish(server.submit({"kind": "circuit", "netlist": chain})[1]["id"])[1]["url"]
    page.goto(f"{link}?gate=n1100")
    expect(page.locator(".line-shading .selected")).to_have_attribute("data-line", "1100")
    assert page.locator(".line-shading i").count() < 20
