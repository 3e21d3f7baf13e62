import random
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
import sqlalchemy as sql

from tests.support.requests import QUICK
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.results import Keep, Result
from webapp.settings import Settings
from webapp.store import Store, StoreError, schema

INCOMPRESSIBLE = random.Random(1).randbytes(300_000)


@pytest.fixture
def open_store(tmp_path):
    stores = []
    yield lambda **settings: stores.append(Store(Settings(data=tmp_path, **settings))) or stores[-1]
    for store in stores:
        store.database.close()


def test_only_cached_results_are_evicted_and_the_least_used_first(open_store):
    links = open_store(cache_mb=1).links
    for id, keep in [("timed", Keep.TIMED), ("costly", Keep.COSTLY), *((id, Keep.CACHE) for id in "abcde")]:
        links.save(id, b"{}", Result(INCOMPRESSIBLE, 1, keep))
    links.evict(used=["a"])
    assert [id for id in ["timed", "costly", *"abcde"] if links.result(id)] == [
        "timed",
        "costly",
        "a",
        "d",
        "e",
    ]
    assert links.request("b") == b"{}"


def test_a_full_store_refuses_new_links_by_name(open_store):
    links = open_store(store_mb=1).links
    for id in "abc":
        links.save(id, INCOMPRESSIBLE)
    with pytest.raises(StoreError, match="FAULTLAB_STORE_MB"):
        links.save("d", INCOMPRESSIBLE)


@pytest.mark.parametrize(
    ("keep", "sensitivity"), [(Keep.CACHE, 4.9375), (Keep.COSTLY, 4.9375), (Keep.TIMED, -1)]
)
def test_a_corrected_engine_refreshes_all_but_timed_results(open_store, analyse, keep, sensitivity):
    checked = CheckedRequest.of(QUICK)
    older = Result(b'{"sensitivity": -1}', ANALYSES["circuit"].revision - 1, keep)
    links = open_store().links
    links.save(checked.id, checked.canonical, older)
    assert analyse(**QUICK).json["result"]["sensitivity"] == sensitivity
    links.save_result(checked.id, replace(older, body=b"{}"))
    assert links.result(checked.id).data["sensitivity"] == sensitivity


def test_a_slider_stores_nothing(client, tmp_path):
    live = next(row for row in ANALYSES.values() if row.page.live and row.page.listed)
    assert client.get("/healthz").status_code == client.get(live.page.path).status_code == 200
    with closing(sqlite3.connect(tmp_path / "faultlab.sqlite3")) as database:
        assert database.execute("SELECT count(*) FROM requests").fetchone() == (0,)


def test_migrations_run_in_order_and_a_newer_database_is_refused(open_store, monkeypatch):
    open_store().links.save("a", b"{}")
    version, steps = schema.VERSION, []
    with monkeypatch.context() as newer:
        newer.setattr(schema, "VERSION", version + 2)
        newer.setattr(
            schema, "MIGRATIONS", {n: lambda _, n=n: steps.append(n) for n in (version + 1, version)}
        )
        store = open_store()
        assert store.links.has("a")
        assert steps == [version, version + 1]
        assert store.database.first(sql.select(schema.schema_version)) == (version + 2,)
    with pytest.raises(StoreError, match="newer faultlab"):
        open_store().links.has("a")
