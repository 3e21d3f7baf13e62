"""The `upset` row: its request, what it says was read, its sentence and its ranking."""

import gzip
import html
import io
import re

import pytest

from engine import Budget
from webapp.checked_request import CheckedRequest
from webapp.fields import Upload, content

DELAY = "INPUT(d)\nINPUT(show)\nOUTPUT(y)\nq = DFF(d)\ny = AND(q, show)\n"
WORKLOAD = "d show\n1 1\n0 0\n1 0\n1 0\n"
RANKED_SITE = re.compile(r'class="row" [^>]*data-site="(.*?)"')


def design(*lines):
    return "INPUT(d)\nINPUT(show)\n" + "\n".join(lines)


def shown(*names):
    return [line for name in names for line in (f"{name} = DFF(d)", f"OUTPUT({name})")]


def answer(netlist, **fields):
    checked = CheckedRequest.of({"kind": "upset", "netlist": netlist, **fields})
    checked.load_engine()
    result = checked.compute(Budget(60))
    return checked.decode(result), checked.view(result)


def test_the_reading_is_of_a_clocked_design_and_says_nothing_of_a_cut():
    verilog = "module m(input clk, d, output q); DFF_X1 r(.CK(clk), .D(d), .Q(q)); endmodule"
    result, view = answer(verilog)
    (reading,) = view.readings
    assert "1 flip-flop on the clock clk; 0 gates; 1 input (d); 1 output (q)." in reading.summary
    assert not result.netlist.doubts
    assert "cut" not in " ".join(reading.notes)


def test_ignoring_next_states_on_another_tab_keeps_the_flip_flops():
    result, view = answer(DELAY, assume={"next_state": "ignored"})
    assert [(site.name, site.failure) for site in result.sites] == [("q", 0.5)]
    assert not view.readings[0].choices


def test_the_gates_that_synthesis_chose_are_doubted_only_if_gates_are_struck():
    verilog = "module m(input clk, d, output reg [1:0] q); always @(posedge clk) q <= q + d; endmodule"
    assert not answer(verilog, horizon=2)[0].netlist.doubts
    assert "one possible synthesis" in answer(verilog, horizon=2, sites="all")[0].netlist.doubts[0]


def test_a_doubt_about_the_stimulus_is_in_the_json_and_one_click_overrules_it(analyse, open_page):
    reply = analyse(kind="upset", netlist=DELAY.replace("show", "rst")).json
    assert "named like a reset" in reply["result"]["netlist"]["doubts"][0]
    assert reply["result"]["failure"] == 0
    link = re.search(r'href="([^"]+)">Draw it at random<', open_page(reply["url"]).text)[1]
    page = open_page(html.unescape(link)).text
    assert "reaches an output 50% of the time" in page
    assert "Doubt." not in page


def test_a_gzipped_workload_outlives_an_error_and_a_permalink(client, open_page):
    kept = Upload.of("run.txt.gz", gzip.compress(WORKLOAD.encode())).model_dump_json()
    form = {"netlist": DELAY, "workload:upload": kept, "horizon": "1"}
    refused = client.post("/circuits/upset", data={**form, "horizon": "soon"})
    assert refused.status_code == 422
    assert WORKLOAD in refused.text
    page = open_page(client.post("/circuits/upset", data=form).location).text
    assert WORKLOAD in page
    assert 'id="reading-workload"' in page
    assert "reaches an output 25% of the time" in page


def test_a_large_workload_stays_with_a_refused_form_and_leaves_it_light(client):
    text = b"d show\n" + b"1 0\n" * 600_000
    form = {"netlist": DELAY, "workload:file": (io.BytesIO(text), "run.txt"), "horizon": "soon"}
    page = client.post("/circuits/upset", data=form).text
    kept = Upload.model_validate_json(html.unescape(re.search(r'"workload:upload" value="(.*?)"', page)[1]))
    assert gzip.decompress(content(kept)) == text
    assert len(page) < len(text) / 10


@pytest.mark.parametrize(
    ("lines", "fields", "ending"),
    [
        (shown("a"), {}, "reaches an output 100% of the time."),
        (shown("a", "b"), {}, "; both flip-flops matter equally."),
        (
            shown("a", "b", "c"),
            {"method": "sample", "samples": 64},
            "; all 3 flip-flops are too close to rank.",
        ),
        ([*shown("a", "b"), "c = DFF(d)"], {}, "; a and b tie for the most failures."),
        ([*shown("a"), "c = DFF(d)"], {}, "; a causes all failures."),
        (shown("a", "r[0]", "r[1]", "r[2]"), {}, "; the register r causes the most failures (75%)."),
        (["OUTPUT(d)", "c = DFF(d)"], {}, "reaches an output within 100 cycles: all are masked."),
        (["OUTPUT(d)", "c = DFF(c)"], {}, "within 100 cycles, but 100% stay in the state."),
        ([*shown("a"), "c = DFF(c)"], {}, "(another 50% stay hidden in the state); a causes all failures."),
        (
            [*shown("a", "b"), "OUTPUT(err)", "copy = DFF(d)", "err = XOR(a, copy)"],
            {"alarms": ["err"]},
            "and 50% of the failures raise no alarm; b causes all of those.",
        ),
        (
            ["OUTPUT(y)", "n = NOT(d)", "y = AND(n, show)"],
            {},
            "75% of the time; y causes the most failures (67%).",
        ),
    ],
)
def test_the_sentence_names_the_worst_and_says_ties_as_ties(lines, fields, ending):
    assert answer(design(*lines), **fields)[1].headline.sentence.endswith(ending)


def test_alarms_and_a_fit_rate_give_the_coverage_and_the_failure_rate():
    lines = [*shown("a", "b"), "OUTPUT(err)", "copy = DFF(d)", "err = XOR(a, copy)"]
    result, view = answer(design(*lines), alarms=["err"], fit=0.25)
    figures = {figure.label: figure for figure in view.headline.figures}
    assert (figures["Diagnostic coverage"].value, figures["Failure rate"].value) == ("50%", "0.5 FIT")
    assert figures["Failure rate"].note.endswith("0.25 undetected")
    assert result.most_harmful == "b"


def test_a_large_ranking_comes_a_few_rows_at_a_time_with_or_without_script(analyse, open_page, client):
    names = [*(f"wide[{bit}]" for bit in range(70)), "flag"]
    url = analyse(kind="upset", netlist=design(*shown(*names)), method="sample", samples=64, horizon=2).json[
        "url"
    ]
    page = open_page(url).text
    assert RANKED_SITE.findall(page) == ["flag"]
    opened = client.get(html.unescape(re.search(r'href="([^"#]+)#ranking">Show what', page)[1])).text
    assert RANKED_SITE.findall(opened) == names[:12]
    seen = []
    while more := re.search(r'hx-get="([^"]*view=panel[^"]*)"', page):
        page = client.get(html.unescape(more[1]), headers={"HX-Request": "true"}).text
        seen += RANKED_SITE.findall(page)
    assert sorted(seen) == sorted(names[:-1])
