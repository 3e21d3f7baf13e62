"""A design in several files: through the API, the form without a script, the command line and `load`."""

import gzip
import html
import io
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from click.testing import CliRunner

import faultlab
from engine.netlist import MAX_FILES
from webapp.checked_request import CheckedRequest
from webapp.cli import main
from webapp.fields import Files, Upload
from webapp.web.forms import editable_files

TOP = "module top(input a, b, c, output y);\n  part u(a, b, n);\n  or (y, n, c);\nendmodule\n"
PART = "module part(input a, b, output y);\n  and (y, a, b);\nendmodule\n"
BROKEN = PART.replace("a, b);", "a b);")
P_ONE = 0.625


def uploads(**texts):
    return [Upload.of(f"{name}.v", text).model_dump() for name, text in texts.items()]


def chosen(**texts):
    return [(io.BytesIO(text.encode()), f"{name}.v") for name, text in texts.items()]


class Form(HTMLParser):
    """The hidden fields and text areas that a browser would post from a page's first form."""

    def __init__(self, markup):
        super().__init__()
        self.values, self._area = {}, None
        self.feed(markup[markup.index("<form") : markup.index("</form>")])

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self._area = attributes["name"] if tag == "textarea" else None
        if attributes.get("type") == "hidden":
            self.values[attributes["name"]] = attributes["value"]

    def handle_data(self, data):
        if self._area:
            self.values[self._area], self._area = data[1:].replace("\n", "\r\n"), None

    def row(self, filename):
        return next(name.removesuffix(":name") for name, value in self.values.items() if value == filename)


def files_in(markup):
    return re.findall(r'<details name="files-netlist" data-file="(.*?)"', markup)


def test_the_api_takes_lists_and_names_the_file_at_fault(analyse, client, tmp_path, monkeypatch):
    reply = analyse(kind="compare", netlist=uploads(top=TOP, part=PART), other=[PART, TOP]).json
    assert reply["result"]["equivalent"]
    assert CheckedRequest.of(reply["request"]).id == reply["id"]

    monkeypatch.chdir(tmp_path)
    for name in ("netlist.input", "other.input"):
        Path(name).write_bytes(client.get(f"{reply['url']}?download={name}").data)
    page, scope = client.get(reply["url"]).text, {}
    exec(html.unescape(re.search(r'id="python-code".*?<code>(.*?)</code>', page, re.DOTALL)[1]), scope)
    assert scope["result"].equivalent

    for netlist, file in ((uploads(top=TOP, part=BROKEN), "part.v"), ([TOP, BROKEN], "text 2")):
        (error,) = analyse(kind="circuit", netlist=netlist).json["errors"]
        assert (error["field"], error["file"], error["line"]) == ("netlist", file, 2)

    Path("part.v").write_text(PART)
    errors = analyse(kind="circuit", netlist=uploads(top=f'`include "{tmp_path}/part.v"\n{TOP}')).json[
        "errors"
    ]
    assert errors[0]["message"].endswith("Add the file part.v.")


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"netlist": []}, "netlist"),
        ({"netlist": [TOP] * (MAX_FILES + 1)}, "netlist"),
        ({"netlist": [TOP, [PART]]}, "netlist.1"),
        ({"netlist": [TOP, {"base64": "?"}]}, "netlist.1.base64"),
        ({"netlist": TOP, "library": [PART]}, "library"),
    ],
)
def test_a_list_that_is_no_list_of_files_is_refused(fields, field):
    with pytest.raises(faultlab.InputError) as caught:
        CheckedRequest.of({"kind": "circuit", **fields})
    assert [problem.field for problem in caught.value.problems] == [field]


def test_the_form_adds_edits_and_removes_files_without_a_script(client, open_page):
    def post(values):
        reply = client.post("/circuits", data=values)
        return open_page(reply.location).text if reply.location else reply.text

    page = post({"netlist:file": chosen(top=TOP)})
    assert "probably part.v" in page

    page = post(Form(page).values | {"netlist:add": chosen(spare="module spare; endmodule", part=BROKEN)})
    assert files_in(page) == ["top.v", "spare.v", "part.v"]
    assert ('data-file="part.v" open' in page, "part.v, line 2: " in page) == (True, True)

    form = Form(page)
    page = post(form.values | {form.row("part.v"): PART, f"{form.row('spare.v')}:remove": "1"})
    assert (files_in(page), 'data-state="done"' in page) == (["top.v", "part.v"], True)

    tab = html.unescape(re.search(r'href="(/circuits/protect\?from=\w+)', page)[1])
    assert files_in(open_page(tab).text) == ["top.v", "part.v"]

    form = Form(post(Form(page).values | {"netlist:add": chosen(part=BROKEN)}))
    assert form.values[form.row("part.v")] == BROKEN.replace("\n", "\r\n")
    emptied = post(form.values | {f"{form.row(name)}:remove": "1" for name in ("top.v", "part.v")})
    assert Form(emptied).values["netlist"] == ""


def test_a_generated_circuit_is_compared_with_all_the_files(analyse, client, open_page):
    page = open_page(analyse(kind="protect", netlist=uploads(top=TOP, part=PART)).json["url"]).text
    offer = Form(page[page.index('<form class="open-in" method="post" action="/circuits/compare') :])
    assert files_in(open_page(client.post("/circuits/compare", data=offer.values).location).text) == [
        "top.v",
        "part.v",
    ]


def test_a_page_holds_only_so_much_text():
    large = [Upload.of(f"{n}.v", "// x\n" * 300_000) for n in range(3)]
    rows = editable_files(Files.of([*large, Upload.of("a.v.gz", gzip.compress(b"x")), PART]))
    assert [isinstance(row.shown, str) for row in rows] == [True, True, False, False, True]


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {
        "rtl/top.v": f'`include "..\\Inc\\gate.vh"\n`ifdef SIM\n`include "broken.v"\n`endif\n{TOP}',
        "rtl/part.v": PART.replace("and", "`GATE"),
        "rtl/broken.v": BROKEN,
        "inc/Gate.vh": '`include "C:/elsewhere/and.vh"',
        "inc/and.vh": "`define GATE and",
        "and.vh": "`define GATE or",
    }
    for name, text in texts.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)


def test_the_command_line_takes_several_files_and_finds_included_ones(project):
    def circuit(*files):
        return CliRunner().invoke(main, ["circuit", *files, "--json"], catch_exceptions=False)

    assert json.loads(circuit("rtl/part.v", "rtl/top.v").stdout)["outputs"][0]["p_one"] == P_ONE
    assert circuit("rtl/top.v", "rtl/broken.v").stderr.startswith("rtl/broken.v:2: Expected")
    assert circuit("rtl/top.v").stderr.startswith("rtl/top.v:6: No module 'part'")


def test_load_takes_several_paths_and_finds_included_files(project):
    circuit = faultlab.load("rtl/top.v", Path("rtl/part.v"))
    assert faultlab.analyse_circuit(circuit).outputs[0].p_one == P_ONE
    assert faultlab.load(["./rtl/part.v", "rtl/top.v", "inc/../inc/and.vh"]) == circuit
    with pytest.raises(faultlab.InputError, match=r"rtl/broken\.v, line 2: "):
        faultlab.load("rtl/top.v", "rtl/broken.v")
