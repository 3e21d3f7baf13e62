"""Copying links from one database to another: the one step behind backup, restore and moving."""

import sqlalchemy as sql

from webapp.store.database import Database
from webapp.store.schema import requests, results, syntheses

# Small, because one row may hold megabytes and the target may be serving.
_BATCH = 100


def copy_links(source: Database, target: Database) -> int:
    """Add the source's links, whole, to the target, which keeps what it has. Counts the source's links."""
    count, last = 0, ""
    while True:
        with source.reading() as connection:
            batch = sql.select(requests).where(requests.c.id > last).order_by(requests.c.id).limit(_BATCH)
            links = connection.execute(batch).mappings().all()
            ids = [link["id"] for link in links]
            rows_of = {requests: links} | {
                table: connection.execute(sql.select(table).where(table.c.id.in_(ids))).mappings().all()
                for table in (results, syntheses)
            }
        with target.writing() as connection:
            for table, rows in rows_of.items():
                if rows:
                    connection.execute(target.insert(table).on_conflict_do_nothing(), list(map(dict, rows)))
        if not ids:
            return count
        count, last = count + len(ids), ids[-1]
