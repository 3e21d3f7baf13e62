"""What was read and doubted reaches the JSON, every page and the command line."""

import html
import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Budget
from engine.clocked.machine import machine_of
from tests.support.requests import C17
from tests.support.servers import ROOT
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.labs.circuits.clocked_requests import ClockedRequest
from webapp.labs.circuits.netlists import NetlistRequest

CIRCUIT_KINDS = [
    k for k, row in ANALYSES.items() if row.page.listed and issubclass(row.request, NetlistRequest)
]
TOGGLE = "INPUT(a)\nOUTPUT(y)\nq = DFF(d)\nd = XOR(a, q)\ny = AND(a, q)"


def follow(page, label, open_page):
    return open_page(html.unescape(re.search(rf'href="([^"]+)">{re.escape(label)}<', page.text)[1]))


def test_an_override_in_json_is_a_change_to_the_request(analyse):
    request = {"kind": "circuit", "netlist": "alarm = EN + RST"}
    reading = analyse(**request).json["result"]["netlist"]
    assert (reading["input_names"], len(reading["doubts"])) == (["EN", "RST"], 1)
    reading = analyse(**request, **reading["doubt_details"][0]["overrides"][0]["fields"]).json["result"][
        "netlist"
    ]
    assert (reading["input_names"], reading["doubts"]) == (list("ENRST"), [])


def test_life_data_has_the_same_overrides(analyse):
    request = {"kind": "fit", "order": 1, "data": "time,event\n5,2\n7,1\n9,2\n"}
    result = analyse(**request).json["result"]
    answered = analyse(**request, **result["reading"]["doubt_details"][0]["overrides"][0]["fields"]).json[
        "result"
    ]
    assert (result["failures"], answered["failures"], answered["reading"]["doubts"]) == (2, 1, [])


def test_cut_flip_flops_are_a_doubt_and_next_states_can_be_left_out(analyse):
    cut = analyse(kind="circuit", netlist=TOGGLE).json["result"]
    assert (cut["sensitivity"], "'q'" in cut["netlist"]["doubts"][0]) == (2, True)
    assert (
        analyse(kind="circuit", netlist=TOGGLE, assume="next_state = ignored").json["result"]["sensitivity"]
        == 1
    )


def test_a_returned_design_keeps_its_flip_flops(analyse):
    result = analyse(kind="protect", netlist=TOGGLE, assume={"next_state": "ignored"}).json["result"]
    assert "DFF" in result["triplicated"]["netlist"]
    assert len(result["netlist"]["doubt_details"][0]["overrides"]) == 1


def test_every_circuit_page_shows_the_doubt_before_the_answer(analyse, open_page):
    # Two pages refuse these equations, which have no flip-flops.
    for kind in (kind for kind in CIRCUIT_KINDS if kind not in ("upset_rate", "prove")):
        extra = {"other": "y = EN | RST"} if kind == "compare" else {}
        page = open_page(analyse(kind=kind, netlist="y = EN + RST", seconds=1, **extra).json["url"]).text
        assert page.index("2 inputs (EN, RST)") < page.index("Doubt.") < page.index('id="sentence"'), kind


def test_a_button_answers_a_doubt_and_undo_brings_it_back(analyse, open_page):
    page = open_page(analyse(kind="circuit", netlist="y = (p ^ q) -> r").json["url"])
    page = follow(page, "^ is AND", open_page)
    assert ("As you chose: ^ is AND." in page.text, "Doubt." in page.text) == (True, False)
    assert "Doubt." in follow(page, "Undo", open_page).text


@pytest.mark.parametrize(
    "row", [row for row in ANALYSES.values() if row.kind in CIRCUIT_KINDS], ids=lambda row: row.kind
)
def test_a_gallery_example_is_doubted_only_where_we_chose_its_gates(row):
    choices = {"truth-table": ["minimal sum of products"], "alu": ["one possible synthesis"]}
    for name in row.page.examples:
        request = CheckedRequest.of_example(row, name).request
        netlist = request.read(Budget())
        is_clocked = isinstance(request, ClockedRequest)
        doubts = machine_of(netlist.circuit).doubts_of_flip_flops if is_clocked else netlist.doubts
        assert len(doubts) == len(choices.get(name, [])), name
        assert all(map(str.__contains__, doubts, choices.get(name, []))), name


@pytest.mark.parametrize("fields", [{"input_probabilities": {"SB": 0.25}}, {"protected": ["𝑌.1"]}])
def test_names_that_a_link_rests_on_still_hold(analyse, fields):
    assert analyse(kind="circuit", netlist="𝑌 = S'A + SB", **fields).status_code == 200


names = st.text(st.sampled_from('ab1 ,;=:"\\%.[]\tя'), min_size=1, max_size=6)


@given(st.dictionaries(names, st.sampled_from([0.25, 1.0, 1e-9]), min_size=1), st.lists(names, max_size=3))
def test_any_names_survive_their_own_form(probabilities, protected):
    checked = CheckedRequest.of(
        {"kind": "circuit", "netlist": C17, "input_probabilities": probabilities, "protected": protected}
    )
    assert CheckedRequest.of_form(checked.analysis, checked.request.to_form()).id == checked.id


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        ({"kind": "counter", "triggers": "\ud800", "pulses": 1, "p1": 1}, "triggers"),
        ({"kind": "circuit", "netlist": C17, "library": "a\n\udc80"}, "library"),
        ({"kind": "circuit", "netlist": C17, "input_probabilities": {"\ud800": 1}}, "input_probabilities"),
        ({"kind": "circuit", "netlist": {"filename": "\ud800", "base64": ""}}, "netlist"),
        ({"kind": "circuit", "\ud800": 1}, "\ufffd"),
        ({"kind": "\ud800"}, "kind"),
    ],
)
def test_half_of_a_surrogate_pair_is_bad_input(client, request_, field):
    reply = client.post("/api/v1/analyses", data=json.dumps(request_))
    assert (reply.status_code, reply.json["errors"][0]["field"]) == (422, field)


def test_a_link_that_was_stored_with_one_opens(client, open_page):
    canonical = json.dumps({"kind": "circuit", "netlist": C17, "library": "\ud800"}).encode()
    client.application.extensions["faultlab"].store.links.save("a" * 20, canonical)
    assert 'id="sentence"' in open_page(f"/r/{'a' * 20}").text


def run_command(text, *arguments, encoding="utf-8"):
    command = [sys.executable, "-m", "webapp", "circuit", "-", *arguments]
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    done = subprocess.run(
        command, input=text.encode(), capture_output=True, cwd=ROOT, env=environment, check=False
    )
    return done.returncode, done.stdout.decode(encoding), done.stderr.decode(encoding)


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "вход"), ("cp1252", r"\u0432\u0445")])
def test_the_command_line_prints_doubts_in_any_code_page(encoding, name):
    code, output, _ = run_command("y = (вход ^ q) → r", "--input-probabilities", "1e-7", encoding=encoding)
    assert code == 0
    for words in (name, "Doubt on line 1", '--assume "caret = and"', "coefficient alpha", "10^-7"):
        assert words in output


def test_a_file_cannot_steer_the_terminal():
    code, _, errors = run_command("INPUT(a)\nOUTPUT(y)\ny = AND(a, \x1b]0\x07\x9bb)")
    assert (code, errors.count("\n")) == (2, 1)
    assert errors[:-1].isprintable()


def test_an_older_result_stays_with_its_link_when_the_input_is_now_refused(client, open_page):
    older = CheckedRequest.of({"kind": "fit", "order": 1, "data": "5\n7\n9"}).compute(Budget())
    refused = CheckedRequest.of({"kind": "fit", "order": 1, "data": "a,b,failed\n12,7,1\n30,9,0"})
    links = client.application.extensions["faultlab"].store.links
    links.save(refused.id, refused.canonical, replace(older, revision=1))
    page = open_page(f"/r/{refused.id}")
    assert (page.status_code, 'id="sentence"' in page.text, "earlier version" in page.text) == (
        200,
        True,
        True,
    )
    reply = client.get(f"/api/v1/analyses/{refused.id}").json
    assert (reply["result"]["units"], len(reply["objections"])) == (3, 1)
