"""The five design analyses, from request to view, and ABC's verdict on the circuits that they make."""

import math
import re
import subprocess

import pytest
from plotly.graph_objects import Figure

from engine import Budget, InputError
from engine.circuit import examples
from engine.netlist import read_netlist, write_netlist
from tests.support.needs import program
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.fields import Upload

ADDER = write_netlist(examples.lookahead_adder(2), "bench")
GENERATORS = ["protect", "two_level", "resynthesize"]
ODD_NETLISTS = {
    "no gates": "y = a",
    "constant": "y = a & ~a",
    "no inputs": "OUTPUT(y)\none = vdd\ny = NOT(one)",
    "repeated outputs": "INPUT(a)\nINPUT(b)\nOUTPUT(a)\nOUTPUT(y)\nOUTPUT(z)\ny = OR(a, b)\nz = BUFF(y)",
    "flip-flop": "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)",
    "names with brackets": ".model m\n.inputs a(0) b(1)\n.outputs y(2)\n.names a(0) b(1) y(2)\n10 1\n.end",
}


def shown(kind, **fields):
    checked = CheckedRequest.of({"kind": kind, **fields})
    result = checked.compute(Budget(checked.seconds))
    view = checked.view(result)
    for chart in view.charts.values():
        Figure(chart.figure())
    for table in view.tables.values():
        assert len(list(table.all_rows())) == 1 + len(table.rows)
    return result.data, view


@pytest.mark.parametrize("kind", GENERATORS)
def test_abc_confirms_the_generated_circuit_in_each_format(kind, tmp_path):
    abc = program("berkeley-abc", "abc")
    files = shown(kind, netlist=ADDER)[1].files
    assert len(files) == 3
    (tmp_path / "right.blif").write_text(write_netlist(examples.lookahead_adder(2), "blif"))
    (tmp_path / "wrong.blif").write_text(
        write_netlist(read_netlist(ADDER.replace("XOR", "OR", 1)).circuit, "blif")
    )
    for name, text in files.items():
        (tmp_path / name).write_text(text())
        if name == "triplicated.v":  # ABC reads no attributes, so Yosys hands it over.
            script = f"read_verilog {name}; hierarchy -top circuit; setattr -mod -unset keep_hierarchy; "
            script += "proc; flatten; techmap; opt_clean; write_blif through_yosys.blif"
            subprocess.run([program("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)
            name = "through_yosys.blif"
        for original in ("right.blif", "wrong.blif"):
            command = [abc, "-c", f"cec {original} {name}"]
            verdict = subprocess.run(
                command, cwd=tmp_path, capture_output=True, text=True, timeout=120
            ).stdout
            assert ("Networks are equivalent" if original == "right.blif" else "NOT EQUIVALENT") in verdict


@pytest.mark.parametrize("kind", GENERATORS)
@pytest.mark.parametrize("netlist", ODD_NETLISTS.values(), ids=ODD_NETLISTS)
def test_the_offered_forms_open_and_compare_as_equivalent(kind, netlist):
    offer = shown(kind, netlist=netlist, input_probabilities=0.3)[1].extra["offer"]
    if kind == "protect" and "DFF" in netlist:  # Its flip-flops are tripled, so the cut views differ.
        assert shown("prove", **offer.analyse)[0]["mended"] == ["q_a", "q_b", "q_c"]
        return
    assert shown("compare", **ANALYSES["compare"].request.from_form(offer.compare))[0]["equivalent"]
    assert shown("circuit", **offer.analyse)[0]["exact"]


def test_an_upload_is_passed_on_to_compare():
    upload = Upload.of("adder.bench", ADDER.encode())
    offer = shown("two_level", netlist=upload.model_dump())[1].extra["offer"]
    assert Upload.model_validate_json(offer.compare["netlist:upload"]) == upload


def test_the_circuit_opened_with_perfect_voters_masks_every_single_fault():
    form = shown("protect", netlist=ADDER)[1].extra["with_perfect_voters"]
    assert shown("circuit", **form)[0]["sensitivity"] == 0


@pytest.mark.parametrize("netlist", ODD_NETLISTS.values(), ids=ODD_NETLISTS)
@pytest.mark.parametrize("p", [[], [0], [1]])
def test_the_error_curve_shows_at_the_edges(netlist, p):
    result, _ = shown("polynomial", netlist=netlist, p=p, law="uniform(low=1, high=2)")
    assert len(result["p_error"]) == len(p)


def test_ageing_follows_the_law():
    law = {"family": "exponential", "rate": 1e-3}
    result, _ = shown("polynomial", netlist="y = ~~a", p=[0.1], law=law, times="0; 1e-6; 100")
    p = [-math.expm1(-1e-3 * t) for t in (0, 1e-6, 100)]
    assert result["p_error"] == pytest.approx([0.18])
    assert result["ageing"]["p_error"] == pytest.approx([2 * q * (1 - q) for q in p], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("kind", "fields", "field"),
    [
        ("polynomial", {"times": [1]}, "law"),
        ("compare", {"other": "y = a &"}, "other"),
        ("protect", {"outputs": "nothing"}, "outputs"),
        ("resynthesize", {"max_gates": -1}, "max_gates"),
        *(("resynthesize", {"max_depth": bad}, "max_depth") for bad in (-1, 2.5, True, "deep", [3])),
    ],
)
def test_an_error_is_put_on_its_field(kind, fields, field):
    with pytest.raises(InputError) as error:
        shown(kind, netlist=ADDER, **fields)
    assert error.value.problems[0].field == field


@pytest.mark.parametrize(
    ("example", "words"),
    [("adders", "The first appears the more reliable"), ("crossing", "for p below"), ("slip", "differ")],
)
def test_the_compare_examples_show_what_their_titles_say(example, words):
    assert words in shown("compare", **ANALYSES["compare"].page.examples[example].values)[1].headline.sentence


def test_a_gate_limit_that_is_not_met_is_flagged():
    result, view = shown("resynthesize", netlist="y = a & b & c", max_gates=1)
    assert (result["max_gates_met"], result["after"]["gates"]) == (False, 2)
    assert "This is the smallest" in view.warnings[0]


@pytest.mark.parametrize(
    ("limits", "exceeded", "nearest"),
    [
        ({"max_depth": 1}, "1 tier", "the shallowest, with 2 tiers"),
        ({"max_depth": 1, "max_gates": 1}, "1 gate and that of 1 tier", "the shallowest, with 2 tiers"),
        ({"max_depth": " Original", "max_gates": 1}, "1 gate", "the smallest within 2 tiers, with 2 gates"),
    ],
)
def test_a_limit_that_is_not_met_is_named(limits, exceeded, nearest):
    result, view = shown("resynthesize", netlist="y = a & b & c", **limits)
    assert result["max_depth_met"] == ("tier" not in exceeded)
    assert view.headline.sentence.endswith(f"It exceeds the limit of {exceeded}.")
    assert view.warnings == [f"No circuit within the limit of {exceeded} was found. This is {nearest}."]


def depth_field(page):
    return re.search(r'name="max_depth"[^>]*value="(\w*)"', page.text)[1]


@pytest.mark.parametrize(
    ("query", "limit"),
    [
        ("", "original"),
        ("?netlist=y=a", "original"),
        ("?netlist=y=a&max_depth=", ""),
        ("?example=c17", ""),
        ("?seed=1", ""),
    ],
)
def test_only_a_new_visit_holds_the_depth(client, query, limit):
    page = client.get(f"/circuits/resynthesis{query}")
    assert depth_field(page) == limit
    assert "?example=c17&amp;max_depth=original" in page.text


def test_a_circuit_brought_from_another_tab_holds_the_depth(client):
    page = client.post("/circuits/resynthesis", data={"switch": "1", "netlist": "y = a"})
    assert depth_field(page) == "original"


def test_a_selective_design_is_measured_as_it_is_returned():
    netlist = "INPUT(d)\nOUTPUT(y)\np = DFF(d)\nq = DFF(d)\nr = AND(q, d)\ny = XOR(p, r)"
    data, view = shown("protect", netlist=netlist, triplicate=1, horizon=3)
    selective = data["selective"]
    assert (selective["chosen"], selective["added_flip_flops"]) == (["p"], 2)
    for name in ("selective.bench", "selective.v", "selective.blif"):
        sites = shown("upset", netlist=view.files[name](), horizon=3)[0]["sites"]
        assert sum(site["failure"] for site in sites) == pytest.approx(selective["after"]["total"])
    assert "removes 67% of the failures" in view.headline.sentence
    assert "worse than the original" in view.warnings[0]
    proof = shown("prove", **view.extra["selective"].analyse)[0]
    assert [breach["name"] for breach in proof["breaches"]] == ["q"]
    run = shown("waveform", **view.extra["selective"].analyse, site="q", by_sat=True)[0]
    assert run["trace"]["outcome"] == "failure"


def test_a_design_with_only_next_states_is_still_triplicated():
    data, _ = shown("protect", netlist="INPUT(a)\nq = DFF(d)\nd = XOR(a, q)")
    assert data["triplicated"]["netlist"].count("DFF") == 3
