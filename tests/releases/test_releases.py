"""What any release stored or published still works."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.releases.record import example_ids, request_fields
from tests.releases.surface import breaks, outer_surface, python_surface
from tests.support.servers import Server, call, eventually
from webapp.checked_request import CheckedRequest


@pytest.fixture(scope="module", params=sorted(Path(__file__).parent.glob("v*")), ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def urls(release):
    return json.loads((release / "urls.json").read_text())


def serve_copy(release, folder, *, evicted=False):
    shutil.copy(release / "faultlab.sqlite3", folder)
    if evicted:
        with closing(sqlite3.connect(folder / "faultlab.sqlite3")) as database, database:
            database.execute("DELETE FROM results WHERE keep != 'timed'")
    return Server(folder)


@pytest.fixture(scope="module")
def server(release, tmp_path_factory):
    with serve_copy(release, tmp_path_factory.mktemp("release")) as running:
        yield running


def assert_opens_whole(server, url):
    status, page = eventually(
        lambda: 'id="progress"' not in (reply := call(server.url + url))[1] and reply, 120
    )
    assert (status, 'data-state="done"' in page, 'id="sentence"' in page) == (200, True, True), url


def test_every_link_opens_and_its_request_keeps_its_id(server, urls):
    for url in urls["links"] + urls["queries"]:
        assert_opens_whole(server, url)
    for id in (link.removeprefix("/r/") for link in urls["links"]):
        assert CheckedRequest.of(server.finish(id)[1]["request"]).id == id
    assert {call(server.url + step)[0] for step in urls["steps"]} == {200}


def test_an_evicted_result_comes_back_with_every_field(server, urls, release, tmp_path):
    with serve_copy(release, tmp_path, evicted=True) as emptied:
        for id in (link.removeprefix("/r/") for link in urls["links"]):
            old, new = (each.finish(id)[1]["result"] for each in (server, emptied))
            assert old.keys() <= new.keys()
            figures = {key: value for key, value in old.items() if isinstance(value, float)}
            assert {key: new[key] for key in figures} == pytest.approx(figures, rel=1e-3, abs=1e-9)


def test_a_gallery_link_still_means_the_same_request(urls):
    assert urls["examples"].items() <= example_ids().items()


def test_no_request_field_is_gone(release):
    now = request_fields()
    recorded = json.loads((release / "surface.json").read_text())
    for kind in (name for name in recorded if "." not in name):
        assert set(recorded[kind]) <= set(now[kind]), kind


def test_every_name_method_flag_and_route_takes_the_calls_that_it_took(release):
    now = python_surface() | outer_surface()
    recorded = json.loads((release.parent / "signatures" / f"{release.name}.json").read_text())
    faults = [f"{name} is gone" for name in recorded if name not in now]
    for name, parameters in recorded.items():
        if name.endswith("[order]"):  # A named tuple may be unpacked, so it can gain no field.
            faults += [f"{name} was {parameters}"] * (now.get(name, parameters) != parameters)
        elif parameters is not None and name in now:
            faults += [f"{name}: {fault}" for fault in breaks(parameters, now[name] or [])]
    assert not faults


@pytest.mark.parametrize(
    ("now", "is_broken"),
    [
        (["a", "b=1", "d=None", "*", "e=0", "c=2"], False),
        (["a", "b=1", "c=2"], False),
        (["b=1", "a", "*", "c=2"], True),
        (["a", "*", "b=1", "c=2"], True),
        (["a", "b=2", "*", "c=2"], True),
        (["a", "b=1"], True),
        (["a", "b=1", "*", "c=2", "d"], True),
    ],
)
def test_a_broken_signature_is_noticed(now, is_broken):
    assert any(breaks(["a", "b=1", "*", "c=2"], now)) == is_broken
