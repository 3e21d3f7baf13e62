import random
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
import sqlalchemy as sql

from tests.support.migration import assert_servers_migrate_together
from tests.support.requests import QUICK
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.results import Keep, Result
from webapp.settings import Settings
from webapp.store import Store, StoreError, schema
from webapp.store.copying import copy_links

INCOMPRESSIBLE = random.Random(1).randbytes(300_000)


@pytest.fixture
def open_store(tmp_path):
    stores = []
    yield lambda **settings: stores.append(Store(Settings(**{"data": tmp_path, **settings}))) or stores[-1]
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


def resting_on(**syntheses):
    return Result(INCOMPRESSIBLE, 1, syntheses=syntheses)


def test_a_synthesised_netlist_outlives_its_result_and_goes_with_its_link(open_store):
    links = open_store(cache_mb=0).links
    links.save("a", b"{}", resting_on(adder="first", counter="ü"))
    links.save("b", b"{}")
    links.save_result("b", resting_on(adder="second"))
    links.save("a", b"{}", resting_on(adder="third"))
    links.evict(used=[])
    assert links.result("a") is None
    assert [links.synthesis(id, "adder") for id in "abc"] == ["first", "second", "first"]
    assert links.synthesis("a", "counter") == "ü"
    links.delete("a")
    links.save_result("a", resting_on(counter="too late"))
    assert (links.synthesis("c", "adder"), links.synthesis("a", "counter")) == ("second", None)


def test_synthesised_netlists_count_toward_the_room_for_links(open_store):
    for id in "ab":
        open_store(store_mb=1).links.save(id, b"{}", resting_on(adder=INCOMPRESSIBLE.hex()))
    links = open_store(store_mb=1).links
    with pytest.raises(StoreError, match="FAULTLAB_STORE_MB"):
        links.save("c", b"{}", resting_on(one=INCOMPRESSIBLE.hex(), other=INCOMPRESSIBLE.hex()))
    assert not links.has("c")


def test_a_copied_link_keeps_its_own_synthesised_netlist(open_store, tmp_path):
    source, target = open_store(), open_store(data=tmp_path / "target")
    source.links.save("a", b"{}", resting_on(adder="by one Yosys"))
    target.links.save("b", b"{}", resting_on(adder="by another"))
    copy_links(source.database, target.database)
    assert [target.links.synthesis(id, "adder") for id in "ab"] == ["by one Yosys", "by another"]


def test_servers_that_start_together_migrate_the_first_release(tmp_path):
    url = f"sqlite:///{tmp_path}/faultlab.sqlite3"
    with closing(sqlite3.connect(tmp_path / "faultlab.sqlite3")) as database:
        database.execute("PRAGMA journal_mode = WAL")
    assert_servers_migrate_together(url)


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
