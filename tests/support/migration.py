"""The move from the first release's tables to today's, on either kind of database."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import sqlalchemy as sql

from tests.support.servers import ROOT
from webapp.results import Result
from webapp.settings import Settings
from webapp.store import Store, schema

_SERVERS = 4


def _copy_first_release(url):
    """Give an empty database the tables and rows of version 1, and return its links."""
    released = f"sqlite:///file:{ROOT}/tests/releases/v1/faultlab.sqlite3?immutable=1&uri=true"
    engines = [
        sql.create_engine(each.replace("postgres:", "postgresql+psycopg:")) for each in (released, url)
    ]
    with engines[0].connect() as source, engines[1].begin() as target:
        names = sql.inspect(source).get_table_names()
        assert "syntheses" not in names
        for table in (table for table in schema.metadata.sorted_tables if table.name in names):
            table.create(target)
            for row in source.execute(sql.select(table)).mappings():
                target.execute(sql.insert(table).values(**row))
        ids = target.scalars(sql.select(schema.requests.c.id)).all()
    for engine in engines:
        engine.dispose()
    return ids


def assert_servers_migrate_together(url):
    """Several servers meet a database of version 1 at the same moment."""
    ids, start = _copy_first_release(url), threading.Barrier(_SERVERS)

    def first_use(number):
        store = Store(Settings(database_url=url))
        with closing(store.database):
            start.wait()
            assert all(map(store.links.request, ids))
            store.links.save(f"new{number}", b"{}", Result(b"{}", 1, syntheses={f"key{number}": "gates"}))
            found = store.links.synthesis("another", f"key{number}")
            store.links.delete(f"new{number}")
            version = store.database.first(sql.select(schema.schema_version))
            return found, store.links.synthesis("another", f"key{number}"), version

    with ThreadPoolExecutor(_SERVERS) as servers:
        assert (
            list(servers.map(first_use, range(_SERVERS))) == [("gates", None, (schema.VERSION,))] * _SERVERS
        )
    assert ids
