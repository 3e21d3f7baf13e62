"""Names that look like markup, templates or spreadsheet formulas, through every page and download."""

import csv
import io
import json
import re
from urllib.parse import urlencode
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.support.browsing import settle
from webapp.analyses import ANALYSES

GATE = "<a/href='x'><b>g&amp;\"{{7*7}}%{x}"
FORMULA = "=HYPERLINK(1)"
BLIF = f"""\
.model m
.inputs <i>a +b
.outputs {FORMULA}
.names <i>a +b {GATE}
11 1
.names {GATE} <i>a {FORMULA}
01 1
"""
CLOCKED_BLIF = BLIF.replace(" +b\n.outputs", "\n.outputs") + f".latch {GATE} +b\n"
CIRCUIT_PAGES = [row.page.path for row in ANALYSES.values() if row.page.listed and row.page.lab == "circuits"]
NO_NEW_ELEMENTS = """() => ![...document.querySelectorAll("#result :is(b, i, a, tspan)")]
    .some((element) => /^(g&|a$)/.test(element.textContent))"""


def check_downloads(page):
    for href in page.locator("a[download]").evaluate_all("links => links.map((link) => link.href)"):
        reply = page.request.get(href)
        assert re.fullmatch(r"attachment; filename=[\w.-]+", reply.headers["content-disposition"])
        if href.endswith(".csv"):
            cells = [cell for row in csv.reader(io.StringIO(reply.text())) for cell in row]
            assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]


def saved_svg_texts(page, button):
    with page.expect_download() as download:
        button.click()
    drawing = ElementTree.parse(download.value.path())
    return ["".join(element.itertext()) for element in drawing.iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("path", CIRCUIT_PAGES)
def test_net_names(page, path):
    netlist = CLOCKED_BLIF if path in (ANALYSES[kind].page.path for kind in ("upset_rate", "prove")) else BLIF
    page.goto(f"{path}?{urlencode({'netlist': netlist, 'other': BLIF, 'seconds': 2, 'gate': GATE})}")
    if page.locator("#result[data-state=empty]").count():
        page.locator(".submit button").click()
    expect(page.locator("#sentence")).to_be_visible()
    settle(page)
    assert page.evaluate(NO_NEW_ELEMENTS)
    assert 'g&"49' not in page.locator("#result").inner_text().replace("amp;", "")
    check_downloads(page)


def test_net_names_in_charts_the_schematic_and_their_exports(page):
    page.goto(f"/circuits?{urlencode({'netlist': BLIF})}")
    expect(page.locator("#sentence")).to_contain_text(GATE)
    assert GATE in page.locator("[data-chart=ranking] .ytick").first.text_content()
    assert GATE in saved_svg_texts(page, page.get_by_label("Ranked gates as SVG"))
    settle(page)
    assert "<i>a" in saved_svg_texts(page, page.get_by_label("Schematic as SVG"))


def test_phase_names(page):
    name = "<b>g&amp;'{{7*7}}$\\frac"
    quoted = json.dumps(name)
    page.goto(f"/lifetimes?{urlencode({'transitions': f'{quoted} -> @mode: 1', 'initial': f'{quoted}: 1'})}")
    settle(page)
    assert "mode" not in "".join(page.locator("math").all_text_contents())  # such states are numbered
    expect(page.locator("#result div:has(> details math)").first).to_contain_text(name)
    assert name in page.locator("#result svg text").all_text_contents()
    assert page.evaluate(NO_NEW_ELEMENTS)
    check_downloads(page)


def test_file_names(page):
    name = "<b>g&amp;\"';{{7*7}}.aig"
    page.goto("/circuits")
    page.locator("[name='netlist:file']").set_input_files(
        {"name": name, "mimeType": "", "buffer": b"aig 3 2 0 1 1\n6\n\x02\x02"}
    )
    expect(page.locator("#field-netlist")).to_have_attribute(
        "placeholder", re.compile(r"<b>g&amp;.*\{\{7\*7")
    )
    check_downloads(page)
