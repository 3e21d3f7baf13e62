import base64
import json
import re

import pytest

from tests.support.requests import C17, QUICK, endless
from tests.support.servers import eventually
from webapp.analyses import ANALYSES

ANALYSES_URL = "/api/v1/analyses"


def test_a_quick_analysis_gives_a_result_and_a_link_that_outlives_the_server(analyse, make_client):
    reply = analyse(**QUICK).json
    assert (reply["status"], reply["request"], reply["result"]["sensitivity"]) == ("done", QUICK, 79 / 16)
    restarted = make_client()
    assert restarted.get(f"{ANALYSES_URL}/{reply['id']}").json == reply
    assert "N16 matters most" in restarted.get(reply["url"]).text


def test_the_same_request_has_the_same_id_however_it_is_spelled(analyse):
    plain = analyse(**QUICK, input_probabilities={"N1": 0.1, "N2": 1}).json["id"]
    spelled = {
        "input_probabilities": {"N2": 1.0, "N1": "10%"},
        "seed": 0,
        "netlist": C17.replace("\n", "\r\n"),
    }
    assert analyse(**spelled, kind="circuit", seconds=10).json["id"] == plain
    assert analyse(**QUICK, input_probabilities="N1 = 0,1, N2: 1").json["id"] == plain
    assert analyse(**QUICK).json["id"] != plain


def test_an_upload_is_read_by_its_content(analyse):
    upload = {"filename": "c17.v", "base64": base64.b64encode(C17.encode("utf-16")).decode()}
    assert analyse(kind="circuit", netlist=upload).json["result"]["sensitivity"] == 79 / 16


@pytest.mark.parametrize(
    ("body", "field", "words"),
    [
        ("{", None, "not JSON"),
        ("[" * 100_000, None, "nested"),
        ("[]", None, "JSON object"),
        ('{"netlist": "y = a"}', "kind", "circuit"),
        ('{"kind": "circiut"}', "kind", "Did you mean 'circuit'"),
        ('{"kind": ["circuit"]}', "kind", "circuit"),
        ('{"kind": "circuit"}', "netlist", "missing"),
        ('{"kind": "circuit", "netlist": 5}', "netlist", "upload"),
        ('{"kind": "circuit", "netlist": "y = a & \\ud800"}', "netlist", "half of a character"),
        ('{"kind": "circuit", "netlist": {"base64": "%%"}}', "netlist.base64", "base64"),
        ('{"kind": "circuit", "netlist": "y = ~a", "sample": 5}', "sample", "Did you mean 'samples'"),
        ('{"kind": "circuit", "netlist": "y = ~a", "samples": 0.5}', "samples", "whole"),
        ('{"kind": "circuit", "netlist": "y = ~a", "seed": true}', "seed", "whole"),
        ('{"kind": "circuit", "netlist": "y = ~a", "seed": NaN}', "seed", "whole"),
        ('{"kind": "circuit", "netlist": "y = ~a", "seconds": 601}', "seconds", "at most 600."),
        ('{"kind": "circuit", "netlist": "y = ~a", "r": NaN}', "r", "finite"),
        ('{"kind": "circuit", "netlist": "y = ~a", "method": "guess"}', "method", "exhaustive"),
        (
            '{"kind": "circuit", "netlist": "y = ~a", "input_probabilities": {"a": 2}}',
            "input_probabilities.a",
            "2",
        ),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_bad_input_names_its_field_and_cause(client, body, field, words):
    reply = client.post(ANALYSES_URL, data=body)
    assert reply.status_code == 422
    (error,) = reply.json["errors"]
    assert error["field"] == field
    assert words in error["message"]


def test_all_errors_of_a_netlist_come_at_once_with_their_lines(analyse):
    reply = analyse(kind="circuit", netlist="INPUT(a)\nOUTPUT(y)\nt = NADN(a, a)\ny = AND(t, ghost)\n")
    assert [(error["field"], error["line"]) for error in reply.json["errors"]] == [
        ("netlist", 3),
        ("netlist", 4),
    ]


def test_unknown_links_and_routes_are_json_errors_and_nothing_lists_links(client):
    for url, code in [(f"{ANALYSES_URL}/{'a' * 20}", 404), (f"{ANALYSES_URL}/x", 404), (ANALYSES_URL, 405)]:
        reply = client.get(url)
        assert (reply.status_code, len(reply.json["errors"])) == (code, 1)


def test_a_long_analysis_reports_progress_and_can_be_cancelled_and_restarted(client):
    reply = client.post(ANALYSES_URL, json=endless())
    assert reply.status_code == 202
    url = f"{ANALYSES_URL}/{reply.json['id']}"
    eventually(lambda: client.get(url).json["progress"] > 0)
    assert client.delete(url).json["status"] == "cancelled"
    assert client.get(url).status_code == 409
    eventually(lambda: client.post(ANALYSES_URL, json=endless()).status_code == 202)


def test_limits_are_refused_by_name(make_client):
    client = make_client(max_request_mb=1, max_seconds=20)
    too_large = client.post(ANALYSES_URL, json={"kind": "circuit", "netlist": "#" * 2**20})
    assert (too_large.status_code, "FAULTLAB_MAX_REQUEST_MB" in too_large.text) == (413, True)
    too_long = client.post(ANALYSES_URL, json=QUICK | {"seconds": 21})
    assert (too_long.status_code, "FAULTLAB_MAX_SECONDS" in too_long.text) == (422, True)


def test_openapi_describes_every_kind_with_no_dangling_reference(client):
    document = client.get("/api/v1/openapi.json").json
    schemas = document["components"]["schemas"]
    assert set(re.findall(r"#/components/schemas/(\w+)", json.dumps(document))) <= set(schemas)
    listed = {kind for kind, row in ANALYSES.items() if row.page.listed}
    assert set(schemas["Request"]["discriminator"]["mapping"]) == listed
    assert schemas["CircuitRequest"]["required"] == ["kind", "netlist"]
    assert schemas["CircuitRequest"]["properties"]["seconds"]["maximum"] == 600
