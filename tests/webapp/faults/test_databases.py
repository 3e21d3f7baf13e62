"""Databases that are locked, full, restarted or shared, on real processes."""

import resource
import sqlite3
import urllib.error
import urllib.parse
import urllib.request
from contextlib import closing

import pytest

from tests.support.migration import assert_servers_migrate_together
from tests.support.postgres import Postgres
from tests.support.requests import C17, QUICK, endless
from tests.support.servers import OPENER, Server, call, eventually
from webapp.store.copying import copy_links
from webapp.store.database import Database


def assert_form_is_refused_with_its_input(server, words):
    form = urllib.parse.urlencode({"netlist": "mine = a & b"}).encode()
    with pytest.raises(urllib.error.HTTPError) as refusal:
        OPENER.open(f"{server.url}/circuits", form)
    with refusal.value as reply:
        page = reply.read().decode()
    assert (reply.status, int(reply.headers["Retry-After"]) > 0) == (503, True)
    assert words in page
    assert "mine = a &amp; b</textarea>" in page


def test_links_open_while_the_database_is_locked(tmp_path):
    with Server(tmp_path) as server, closing(sqlite3.connect(tmp_path / "faultlab.sqlite3")) as other:
        link = server.finish(server.submit(QUICK)[1]["id"])[1]["url"]
        other.execute("BEGIN EXCLUSIVE")
        assert "N16 matters most" in call(server.url + link)[1]
        assert_form_is_refused_with_its_input(server, "locked")
        other.rollback()
        assert server.submit(QUICK | {"seed": 1})[0] in (200, 202)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux to limit another process's files")
def test_links_open_while_no_file_can_grow(tmp_path):
    with Server(tmp_path) as server:
        link = server.finish(server.submit(QUICK)[1]["id"])[1]["url"]
        (web,) = server.family()[0].children()
        web.rlimit(resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
        assert_form_is_refused_with_its_input(server, "is full")
        assert "N16 matters most" in call(server.url + link)[1]
        eventually(lambda: "all inner gates" in call(f"{server.url}/circuits?example=parity")[1])
        web.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert server.submit(QUICK | {"seed": 1})[0] in (200, 202)


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as running:
        yield running


@pytest.fixture(scope="module")
def servers(postgres, tmp_path_factory):
    data = tmp_path_factory.mktemp("unused")
    with Server(data, DATABASE_URL=postgres.url) as one, Server(data, DATABASE_URL=postgres.url) as other:
        yield one, other
    assert not list(data.iterdir())


def test_servers_that_start_together_migrate_postgresql(postgres):
    with closing(Database(postgres.url)) as database, database.reading() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql("CREATE DATABASE released")
    assert_servers_migrate_together(postgres.url.removesuffix("postgres") + "released")


def test_a_job_begun_on_one_server_is_followed_and_cancelled_on_the_other(servers, postgres):
    one, other = servers
    id = one.submit(endless(), viewer=1)[1]["id"]
    eventually(lambda: other.follow(id, viewer=1)[1]["progress"] > 0)
    with closing(Database(postgres.url)) as database, database.reading() as connection:
        assert connection.exec_driver_sql("SELECT attempts FROM claims").all() == [(1,)]
        assert other.follow(id, method="DELETE", viewer=1)[1]["status"] == "cancelled"
        eventually(lambda: not connection.exec_driver_sql("SELECT id FROM claims").all())
    assert one.follow(id, viewer=1)[0] == 409


def test_links_and_jobs_outlive_a_restart_of_postgresql(servers, postgres):
    one, other = servers
    done = one.finish(one.submit(QUICK)[1]["id"])[1]
    running = one.submit(endless(7))[1]["id"]
    postgres.crash()
    assert (other.follow(done["id"])[0], call(f"{other.url}/healthz")[0]) == (503, 503)
    assert_form_is_refused_with_its_input(one, "cannot be reached")
    postgres.start()
    assert other.finish(done["id"])[1] == done
    eventually(lambda: other.follow(running)[1].get("progress"))
    assert one.follow(running, method="DELETE")[0] == 200


def test_links_move_from_postgresql_to_sqlite_and_back(servers, postgres, tmp_path, make_client):
    theirs = servers[0].finish(servers[0].submit(QUICK | {"seed": 5})[1]["id"])[1]
    client = make_client()
    ours = client.post("/circuits", data={"netlist": C17, "seed": "6"}).location
    with (
        closing(Database(postgres.url)) as far,
        closing(Database(f"sqlite:///{tmp_path}/faultlab.sqlite3")) as near,
    ):
        copy_links(far, near)
        copy_links(near, far)
    assert client.get(f"/api/v1/analyses/{theirs['id']}").json == theirs
    assert call(servers[1].url + ours)[0] == 200
