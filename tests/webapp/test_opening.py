"""A clocked design that is new to the first page opens on the page of upsets, and every other way stays put."""

import html
import re

import pytest

from tests.support.requests import C17
from tests.support.servers import eventually
from webapp.checked_request import CheckedRequest
from webapp.jobs import permalinks
from webapp.jobs.job import Job
from webapp.status import QUEUED

TOGGLE = "INPUT(a)\nOUTPUT(y)\nq = DFF(d)\nd = XOR(a, q)\ny = AND(a, q)\n"
HTMX = {"HX-Request": "true", "Faultlab-History": "Push"}


def id_of(kind, netlist, **fields):
    return CheckedRequest.of({"kind": kind, "netlist": netlist, **fields}).id


@pytest.fixture
def submit(client):
    """Posts the first page's form as a browser with no script would, and gives the link where that ends."""

    def submit(**fields):
        address = client.post("/circuits", data={"opening": "", **fields}).location

        def arrived():
            return (address.startswith("/r/") and address) or client.get(address).location

        return eventually(arrived, 60)

    return submit


@pytest.fixture
def slow_reading(monkeypatch):
    """No job answers in the request that starts it."""
    monkeypatch.setattr(permalinks, "_UNCLAIMED_SECONDS", 0)
    monkeypatch.setattr(permalinks, "REPLY_WAIT_SECONDS", 0)


def test_a_new_clocked_design_goes_on_and_its_cut_is_one_click_away(submit, client, open_page):
    link = submit(netlist=TOGGLE, input_probabilities="0.25", seed="3")
    assert link == f"/r/{id_of('upset', TOGGLE, input_probabilities=0.25, seed=3)}?opened=1"
    assert client.get(f"/r/{id_of('circuit', TOGGLE, input_probabilities=0.25, seed=3)}").status_code == 404
    cut = open_page(html.unescape(re.search(r'href="([^"]+)">see it with', open_page(link).text)[1])).text
    assert "Flip-flops were cut" in cut
    back = open_page(html.unescape(re.search(r'href="([^"]+)">Follow upsets', cut)[1])).text
    assert "An upset of a flip-flop" in back


@pytest.mark.parametrize(
    ("netlist", "fields", "request_fields"),
    [
        (C17, {}, {}),
        (TOGGLE, {"switch": ""}, {}),
        (TOGGLE, {"protected": "d"}, {"protected": ["d"]}),
        (TOGGLE, {"assume": "next_state = ignored"}, {"assume": {"next_state": "ignored"}}),
    ],
)
def test_other_input_stays_under_the_link_that_it_always_had(submit, netlist, fields, request_fields):
    assert submit(netlist=netlist, **fields) == f"/r/{id_of('circuit', netlist, **request_fields)}"


def test_a_post_from_elsewhere_stays(client):
    assert client.post("/circuits", data={"netlist": TOGGLE}).location == f"/r/{id_of('circuit', TOGGLE)}"


def test_a_design_that_is_on_the_cut_view_stays_there_while_it_is_edited(submit, analyse, open_page):
    page = open_page(analyse(kind="circuit", netlist=TOGGLE).json["url"]).text
    opening = re.search(r'name="opening" value="(\w+)"', page)[1]
    open_page(f"/circuits/schematic?from={opening}")
    assert submit(netlist=TOGGLE, seed="1", opening=opening) == f"/r/{id_of('circuit', TOGGLE, seed=1)}"
    edited, other = TOGGLE.replace("AND", "OR"), TOGGLE.replace("q", "state")
    assert submit(netlist=edited, opening=opening) == f"/r/{id_of('circuit', edited)}"
    assert submit(netlist=other, opening=opening).startswith(f"/r/{id_of('upset', other)}")


@pytest.mark.usefixtures("slow_reading")
@pytest.mark.parametrize(("netlist", "kind"), [(TOGGLE, "upset"), (C17, "circuit")])
def test_a_slow_reading_shows_progress_and_ends_at_the_same_link(client, submit, netlist, kind, monkeypatch):
    form = {"netlist": netlist, "opening": "", "input_probabilities": "0.25"}
    with monkeypatch.context() as patch:  # or a quick worker could finish before the reply
        patch.setattr(Job, "wait", lambda *_: QUEUED)
        waiting = client.post("/circuits", data=form, headers=HTMX)
    assert "HX-Push-Url" not in waiting.headers
    poll = html.unescape(re.search(r'id="progress"[^>]* hx-get="([^"]+)"', waiting.text)[1])

    def onward():
        headers = client.get(poll, headers={"HX-Request": "true"}).headers
        return headers.get("HX-Redirect" if kind == "upset" else "HX-Push-Url")

    assert eventually(onward, 60).startswith(f"/r/{id_of(kind, netlist, input_probabilities=0.25)}")
    assert submit(netlist=netlist + "\n").startswith(f"/r/{id_of(kind, netlist + chr(10))}")
