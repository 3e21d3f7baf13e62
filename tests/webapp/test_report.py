"""The name, settings and address that a printed result carries."""

import hashlib

import pytest

from engine import Budget
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.fields import Upload
from webapp.web.report import is_public, report_of

GATE = "module gate(input a, b, output y); and(y, a, b); endmodule"
C17 = ANALYSES["circuit"].page.examples["c17"].values["netlist"]


def report(**request):
    checked = CheckedRequest.of(request)
    result = checked.compute(Budget(10))
    return report_of(checked, checked.decode(result), checked.view(result))


@pytest.mark.parametrize(
    "host",
    [
        *["127.0.0.1:8000", "127.1", "localhost", "app.localhost", "0.0.0.0", "[::1]:80", "[fd00::1]"],
        *["10.1.2.3", "172.16.0.9", "192.168.1.4", "169.254.3.3", "100.64.0.1", "[::ffff:10.0.0.1]"],
        *["laptop:8000", "Laptop.LOCAL.", "lab.internal", "lab.home.arpa"],
    ],
)
def test_a_recipient_cannot_open_a_private_address(host):
    assert not is_public(f"http://{host}/r/x")


@pytest.mark.parametrize("host", ["lab.example.org", "local.example.org:8443", "172.32.0.1", "[2600::1]"])
def test_a_recipient_can_open_a_public_address(host):
    assert is_public(f"https://{host}/r/x")


def test_a_public_server_prints_its_link(make_client):
    page = make_client(public_url="https://lab.example.org").get("/counter").text
    assert '<a id="report-link" href="https://lab.example.org/counter?' in page
    assert "Result id" not in page


@pytest.mark.parametrize(
    ("netlist", "name"),
    [
        (C17, "c17"),
        (GATE, "gate"),
        (Upload.of("top.v", GATE), "gate (top.v)"),
        (Upload.of("mine.txt", "y = a & b"), "mine.txt"),
        ("y = a & b", ""),
    ],
)
def test_the_name_is_the_example_the_module_or_the_file(netlist, name):
    assert report(kind="circuit", netlist=netlist, seed=7).name == name


def test_settings_hold_what_was_given_and_what_the_analysis_settled():
    netlist = "INPUT(a)\nOUTPUT(q)\nq = DFF(a)\n"
    found = report(kind="upset", netlist=netlist, horizon=7)
    assert dict(found.settings).items() >= {"Horizon": "7", "Warm-up": "100", "P(input is 1)": "0.5"}.items()
    assert hashlib.sha256(netlist.encode()).hexdigest().startswith(found.sources[0].digest)


def test_a_diagram_given_as_json_is_among_the_settings():
    found = report(kind="phase", initial={"A": 1}, transitions=[["A", "B", 2], ["B", "F", 3]])
    assert dict(found.settings) == {"Initial": "A = 1", "Transitions": "A; B; 2\nB; F; 3"}
    assert not found.sources
