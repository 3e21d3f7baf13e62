import gzip
import html
import io
import re

import pytest

from tests.support.requests import C17, QUICK

BINARY_AIGER = b"aig 3 2 0 1 1\n6\n\x02\x02"


def test_a_posted_form_and_the_api_end_at_the_same_link(client, analyse):
    form = {"netlist": C17.replace("\n", "\r\n"), "method": "auto", "seed": "", "count_buffers": ["0", "1"]}
    reply = client.post("/circuits", data=form)
    assert (reply.status_code, reply.location) == (303, analyse(**QUICK).json["url"])


def test_bad_input_is_shown_beside_its_field_and_stays(client):
    reply = client.post("/circuits", data={"netlist": "\ny = a & <b>", "samples": "many"})
    assert reply.status_code == 422
    assert ">\n\ny = a &amp; &lt;b&gt;</textarea>" in reply.text
    assert re.search(r'id="problems-samples"[^>]*>\s*<li[^>]*>&#39;many&#39; is not a number', reply.text)
    assert 'value="many"' in reply.text


def test_a_binary_upload_has_a_link_and_survives_a_second_submit(client, open_page):
    link = client.post("/circuits", data={"netlist:file": (io.BytesIO(BINARY_AIGER), "and.aig")}).location
    page = open_page(link).text
    assert "Using the file and.aig" in page
    kept = html.unescape(re.search(r'name="netlist:upload" value="([^"]*)"', page)[1])
    assert client.post("/circuits", data={"netlist": "", "netlist:upload": kept}).location == link
    assert client.get(f"{link}?download=netlist.input").data == BINARY_AIGER


def test_a_query_string_changes_a_stored_request(analyse, open_page, client):
    url = f"/circuits?from={analyse(**QUICK).json['id']}&protected=N22,N23"
    open_page(url)
    assert client.get(f"{url}&download=result.json").json["sensitivity"] == 47 / 16


def test_a_query_on_a_permalink_selects_a_gate_or_changes_the_request(client, analyse, open_page):
    link = analyse(**QUICK).json["url"]
    assert f'{link}?gate=N10"' in open_page(f"{link}?gate=N10").text
    assert client.get(f"{link}?seed=3").location == f"/circuits?from={link[3:]}&seed=3"
    assert "N16 matters most" in open_page("/circuits?gate=N10").text


@pytest.mark.parametrize("path", ["/circuits", "/counter", "/lifetimes"])
def test_a_trackers_mark_in_the_query_changes_nothing(path, open_page):
    assert 'data-state="done"' in open_page(f"{path}?utm_source=mail").text


def test_a_link_of_the_same_kind_runs_without_a_submit(analyse, open_page):
    id = analyse(kind="compare", netlist="y = a & b", other="y = b & a").json["id"]
    assert 'data-state="done"' in open_page(f"/circuits/compare?from={id}").text


def test_a_query_overrides_how_many_parts_of_a_stored_system_must_work(analyse, open_page, client):
    part = {"failure": "exponential(1)", "repair": "exponential(1)", "count": 2}
    link = analyse(kind="availability", components=[part], k=1, samples=0).json["url"]
    open_page(changed := client.get(f"{link}?k=2").location)
    assert client.get(f"{changed}&download=result.json").json["steady_state"] == pytest.approx(1 / 4)


def test_text_too_large_to_edit_stays_out_of_the_editor(analyse, open_page):
    page = open_page(analyse(kind="circuit", netlist=C17 + "# a remark\n" * 200_000).json["url"]).text
    assert ("Using the file pasted.txt" in page, "a remark" in page) == (True, False)


def test_link_previews_carry_the_headline(client, analyse):
    page = client.get(analyse(**QUICK).json["url"]).text
    assert '<meta property="og:title" content="A single gate fault reaches an output 82% of the time;' in page


@pytest.mark.parametrize("url", ["/", "/circuits", "/circuits?view=embed", "/nowhere", "/?view=embed"])
def test_nothing_loads_from_elsewhere_and_only_the_embed_view_may_be_framed(client, url):
    reply = client.get(url)
    policy = reply.headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert ("frame-ancestors 'none'" not in policy) == (url == "/circuits?view=embed")
    assert not re.search(r'src="(https?:)?//', reply.text)


def test_static_files_are_compressed_and_cached_for_good(client):
    url = re.search(r'src="([^"]*lab\.js)"', client.get("/circuits").text)[1]
    plotly = url.replace("js/lab.js", "vendor/plotly.min.js")
    reply = client.get(plotly, headers={"Accept-Encoding": "gzip"})
    assert "immutable" in reply.headers["Cache-Control"]
    assert gzip.decompress(reply.data) == client.get(plotly).data
    assert client.get(plotly, headers={"If-None-Match": reply.headers["ETag"]}).status_code == 304
    assert client.get(url.replace("js/lab.js", "../pyproject.toml")).status_code == 404


def test_links_are_right_behind_a_proxy_and_under_a_prefix(make_client):
    client = make_client(proxies=1)
    proxy = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "uni.example", "X-Forwarded-Prefix": "/lab"}
    link = client.post("/circuits", data={"netlist": C17}, headers=proxy).location
    assert link.startswith("/lab/r/")
    page = client.get(link.removeprefix("/lab"), headers=proxy).text
    assert f'value="https://uni.example{link}"' in page
    assert set(re.findall(r'(?:href|src|action|hx-get|hx-post|data-source)="(/[^/"]*)', page)) == {"/lab"}
    assert client.post("/api/v1/analyses", json=QUICK, headers=proxy).json["url"] == link


def test_forwarding_headers_count_only_when_a_proxy_is_declared(client):
    assert "evil.example" not in client.get("/circuits", headers={"X-Forwarded-Host": "evil.example"}).text


def test_a_temporary_disk_is_warned_of(make_client):
    assert "will not last" in make_client(temporary_disk=True).get("/").text
    assert "will not last" not in make_client().get("/").text


def test_missing_pages_and_crashes_get_a_helpful_page(client, monkeypatch):
    missing = client.get(f"/r/{'a' * 20}")
    assert (missing.status_code, "no such link" in missing.text, 'href="/circuits"' in missing.text) == (
        404,
        True,
        True,
    )
    monkeypatch.setitem(client.application.view_functions, "pages.home", lambda: 1 / 0)
    crash = client.get("/")
    assert (crash.status_code, "The fault is ours" in crash.text, "Traceback" in crash.text) == (
        500,
        True,
        False,
    )
