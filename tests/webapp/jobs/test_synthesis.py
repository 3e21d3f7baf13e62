"""Behavioural Verilog in workers: stored with its link, bounded, and compiled in the background."""

import json
import sqlite3
import time
from contextlib import closing
from functools import partial

import psutil
import pytest
from click.testing import CliRunner

import faultlab
from engine.netlist import read_netlist
from faultlab.yosys import COMPILING_STAGE
from tests.support import synthesisers
from tests.support.requests import QUICK
from tests.support.servers import eventually
from webapp.checked_request import CheckedRequest
from webapp.cli import main
from webapp.results import Keep
from webapp.store import StoreError
from webapp.store.links import Links

DESIGN = """\
module gated(input clk, a, b, c, output reg y, output reg q = 1);
  always @(*)
    if (c) y = a & b;
    else y = q;
  always @(posedge clk) if (a) q <= q ^ y;
endmodule
"""
REQUEST = {"kind": "circuit", "netlist": DESIGN}
ENDLESS = """\
module endless(input [63:0] a, output reg [63:0] y);
  integer i;
  always @(*) begin y = a; for (i = 0; i < 100000; i = i + 1) y = y * a + i; end
endmodule
"""


@pytest.fixture(scope="module")
def netlist():
    return faultlab.read_netlist(DESIGN)


@pytest.fixture
def use(monkeypatch):
    """Has the jobs that start from now on use another synthesiser."""
    return lambda *call: monkeypatch.setattr("webapp.jobs.job.synthesise", partial(*call))


@pytest.fixture
def query(tmp_path):
    def query(statement):
        with closing(sqlite3.connect(tmp_path / "faultlab.sqlite3")) as database, database:
            return database.execute(statement).fetchall()

    return query


def services(client):
    return client.application.extensions["faultlab"]


def finished(client, address):
    return eventually(lambda: (reply := client.get(address)).status_code != 202 and reply)


def analysed(client, request):
    reply = client.post("/api/v1/analyses", json=request)
    return finished(client, f"/api/v1/analyses/{reply.json['id']}") if reply.status_code == 202 else reply


def test_a_later_yosys_changes_nothing_that_a_link_leads_to(make_client, use, query, tmp_path):
    use(synthesisers.counted, tmp_path / "log")
    first = make_client()
    shared = analysed(first, REQUEST).json
    parts = [
        f"/r/{shared['id']}?download=result.json",
        f"/r/{shared['id']}?download=synthesised.v",
        f"/circuits/schematic?from={shared['id']}&download=result.json",
        f"/circuits/derivation?from={shared['id']}&download=result.json",
    ]
    before = [finished(first, part) for part in parts[:3]]
    assert [reply.status_code for reply in before] == [200] * 3
    assert (tmp_path / "log").read_text() == "synthesised\n"
    services(first).close()

    query("DELETE FROM results")
    use(synthesisers.another_version)
    later = make_client()
    assert [finished(later, part).data for part in parts[:3]] == [reply.data for reply in before]
    gates = shared["result"]["netlist"]["gates"]
    assert finished(later, parts[3]).json["netlist"]["gates"] == gates

    for (id,) in query("SELECT id FROM requests"):
        services(later).store.links.delete(id)
    assert query("SELECT * FROM syntheses") == []
    assert analysed(later, REQUEST | {"seed": 1}).json["result"]["netlist"]["gates"] > gates


def test_both_circuits_of_a_comparison_are_synthesised_and_download_as_they_were_read(client, netlist):
    other = DESIGN.replace("a & b", "a | b") + "module unused(input a, output y); assign y = a; endmodule"
    reply = analysed(
        client, {"kind": "compare", "netlist": DESIGN, "other": other, "other_top": "gated"}
    ).json
    assert reply["result"]["equivalent"] is False
    page = client.get(reply["url"]).text
    second = faultlab.read_netlist(other, top="gated")
    for name, original in [("synthesised.v", netlist.circuit), ("synthesised-other.v", second.circuit)]:
        assert f'href="{reply["url"]}?download={name}"' in page
        again = read_netlist(finished(client, f"{reply['url']}?download={name}").text).circuit
        assert faultlab.compare_circuits(original, again).equivalent
        assert [gate.op for gate in again.gates] == [gate.op for gate in original.gates]
        assert faultlab.analyse_circuit(again).sensitivity == faultlab.analyse_circuit(original).sensitivity
    plain = analysed(client, QUICK).json["url"]
    assert "synthesised.v" not in client.get(plain).text
    assert client.get(f"{plain}?download=synthesised.v").status_code == 404


def test_synthesis_is_not_charged_to_the_time_budget(client, use, netlist):
    use(synthesisers.slow, 1.2, netlist.synthesised)
    id = analysed(client, REQUEST | {"seconds": 1}).json["id"]
    result = eventually(lambda: services(client).store.links.result(id))
    assert (result.keep is Keep.TIMED, result.data["exact"]) == (False, True)


def test_only_a_stored_request_keeps_its_synthesis(client, use, netlist, query):
    use(synthesisers.slow, 0, netlist.synthesised)
    checked = CheckedRequest.of(REQUEST)
    assert client.get("/healthz").status_code == 200
    assert services(client).scheduler.finish(checked, 60).result
    assert query("SELECT id FROM syntheses") == []
    assert analysed(client, REQUEST).status_code == 200
    assert query("SELECT id FROM syntheses") == [(checked.id,)]


def test_nothing_is_synthesised_afresh_while_the_store_cannot_be_asked(make_client, monkeypatch):
    def unreachable(*_):
        raise StoreError("The database cannot be reached.")

    monkeypatch.setattr(Links, "synthesis", unreachable)
    assert analysed(make_client(), REQUEST).status_code == 503


def test_a_job_stopped_in_synthesis_leaves_no_process_and_no_folder(make_client, use, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    use(synthesisers.in_folder, scratch)
    client, checked = make_client(), CheckedRequest.of({"kind": "circuit", "netlist": ENDLESS})
    links = services(client).permalinks
    links.submit(checked, "ann")
    eventually(lambda: links.follow(checked, "ann").stage == "Synthesising" and list(scratch.iterdir()))
    children = psutil.Process(services(client).scheduler.start(checked)._worker._process.pid).children()
    links.cancel(checked, "ann")
    assert children
    eventually(lambda: not list(scratch.iterdir()))
    eventually(lambda: not any(map(is_alive, children)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("settings", "synthesiser", "variable"),
    [
        ({"max_seconds": 1}, (synthesisers.slow, 60, ""), "FAULTLAB_MAX_SECONDS"),
        ({"max_memory_mb": 500}, (synthesisers.with_a_large_child, 450), "FAULTLAB_MAX_MEMORY_MB"),
    ],
)
def test_synthesis_past_a_limit_is_stopped_by_name(make_client, use, settings, synthesiser, variable):
    use(*synthesiser)
    (error,) = analysed(make_client(**settings), REQUEST).json["errors"]
    assert error["message"].startswith("Synthesis was stopped")
    assert variable in error["message"]


def test_jobs_wait_for_one_compilation_and_hold_up_nothing(make_client, use, netlist, monkeypatch, tmp_path):
    monkeypatch.setattr("webapp.jobs.compilation.is_compiled", lambda: False)
    monkeypatch.setattr(
        "webapp.jobs.compilation.compile_yosys", partial(synthesisers.compile_when_told, tmp_path)
    )
    use(synthesisers.once_compiled, tmp_path, netlist.synthesised)
    client = make_client(max_seconds=2, long_jobs=1, max_long_queue=0)
    eventually((tmp_path / "compilations").exists)
    scheduler = services(client).scheduler
    for lane in scheduler._lanes:
        lane.places = 1
    past_the_limit = time.monotonic() + 2.5
    waiting = [CheckedRequest.of(REQUEST | {"seed": seed}) for seed in range(3)]
    for checked in waiting:
        eventually(lambda checked=checked: scheduler.compute(checked).progress == 0.25)
    assert analysed(client, QUICK).status_code == 200
    while time.monotonic() < past_the_limit:
        assert {scheduler.compute(checked).stage for checked in waiting} == {COMPILING_STAGE}
        time.sleep(0.1)
    for lane in scheduler._lanes:
        lane.places = len(waiting)
    (tmp_path / "compiled").touch()
    assert all(scheduler.finish(checked, 60).result.keep is not Keep.TIMED for checked in waiting)
    assert (tmp_path / "compilations").read_text() == "15\n"


def test_the_command_line_synthesises_and_gives_each_gate_its_line():
    run = CliRunner().invoke(main, ["circuit", "-", "--json"], input=DESIGN)
    result = json.loads(run.stdout)
    lines = {
        gate["type"]: line for gate, line in zip(result["gates"], result["places"]["lines"], strict=True)
    }
    assert (result["netlist"]["synthesised"], lines["AND"], lines["XOR"]) == (True, 3, 5)
