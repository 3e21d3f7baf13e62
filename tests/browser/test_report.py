"""A result as it is printed."""

import re
from datetime import date
from urllib.parse import urlencode

from playwright.sync_api import expect

from webapp.version import own_version

VERILOG = """\
module blinker(input clk, input en, output reg q);
  always @(posedge clk) q <= q ^ en;
endmodule
"""


def test_a_report_names_its_design_and_unfolds_its_doubts_without_scripts(new_page):
    page = new_page(java_script_enabled=False)
    page.goto("/circuits?" + urlencode({"netlist": VERILOG, "input_probabilities": "0.25"}))
    expect(page.locator("#sentence")).to_be_visible()
    expect(page.locator("#report-opening")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.locator(".report-name")).to_have_text("blinker")
    for shown in (".report-settings", "#reading li", ".doubt", "#method p", "#report-sources pre"):
        expect(page.locator(shown).first).to_be_visible()
    expect(page.locator("button:visible, .button:visible, input:visible, textarea:visible")).to_have_count(0)
    text = page.inner_text("body")
    assert re.search(r"P\(input is 1\)\s+0.25", text)
    assert f"faultlab {own_version()}" in text
    assert re.search("Result id [a-z2-7]{20}", text)
    assert "127.0.0.1" not in text


def test_a_pdf_links_to_no_local_address_and_leaves_the_page_as_it_was(page):
    page.goto("/circuits")
    expect(page.locator("#schematic-drawing .node").first).to_be_visible()
    page.evaluate("document.getElementById('report-date').textContent = 'long ago'")
    before = date.today()
    assert b"/URI" not in page.pdf()
    assert before <= date.fromisoformat(page.text_content("#report-date")) <= date.today()
    expect(page.locator("#method[open], #schematic-drawing[viewBox]")).to_have_count(0)
