"""Requests and the netlists synthesised for them, which are kept for good, and their results."""

import time
import zlib
from collections.abc import Collection, Mapping

import sqlalchemy as sql

from webapp.results import Keep, Result
from webapp.settings import MEGABYTE, Settings, variable_of
from webapp.store.database import Database, StoreError
from webapp.store.schema import claims, requests, results, syntheses

_BATCH = 500
# Evicting a little more than needed keeps it from being needed again at once.
_EVICT_DOWN_TO = 0.9
_IS_CACHED = results.c.keep == Keep.CACHE


class Links:
    """The `requests`, `results` and `syntheses` tables."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        # Bytes as last counted, plus what this server has added since.
        self._cached = 0
        self._permanent: int | None = None

    def has(self, id: str) -> bool:
        """Whether the link exists."""
        return self._database.first(sql.select(requests.c.id).where(requests.c.id == id)) is not None

    def request(self, id: str) -> bytes | None:
        """The canonical request behind a link."""
        row = self._database.first(sql.select(requests.c.body).where(requests.c.id == id))
        return zlib.decompress(row.body) if row else None

    def result(self, id: str) -> Result | None:
        """The stored result, of whichever revision. A damaged one counts as none."""
        row = self._database.first(sql.select(results).where(results.c.id == id))
        try:
            return Result(zlib.decompress(row.body), row.revision, Keep(row.keep)) if row else None
        except zlib.error:
            return None

    def synthesis(self, id: str, design: str) -> str | None:
        """The netlist synthesised from a design: this link's own, or else that of the oldest link that has one."""
        query = sql.select(syntheses.c.body).join(requests).where(syntheses.c.design == design)
        row = self._database.first(query.order_by(requests.c.id != id, requests.c.created).limit(1))
        return zlib.decompress(row.body).decode() if row else None

    def save(self, id: str, request: bytes, result: Result | None = None) -> None:
        """Make a link, with its result if there is one yet."""
        body = zlib.compress(request)
        netlists = self._new_syntheses(id, result.syntheses if result else {})
        self._check_room(len(body) + sum(map(len, netlists.values())))
        insert = self._database.insert(requests).values(id=id, created=time.time(), size=len(body), body=body)
        self._write([insert.on_conflict_do_nothing()], id, result, netlists)
        self._permanent = (self._permanent or 0) + len(body)

    def save_result(self, id: str, result: Result) -> None:
        """Store the result of a link, unless the link has been deleted meanwhile."""
        if self.has(id):
            self._write([], id, result, self._new_syntheses(id, result.syntheses))

    def save_syntheses(self, id: str, netlists: Mapping[str, str]) -> None:
        """Store a link's synthesised netlists, by their designs' keys, ahead of its result."""
        if self.has(id):
            self._write([], id, None, self._new_syntheses(id, netlists))

    def delete(self, id: str) -> bool:
        """Remove a link, with its result and its synthesised netlists. Says whether there was one."""
        self._database.change(sql.delete(claims).where(claims.c.id == id))
        return self._database.change(sql.delete(requests).where(requests.c.id == id)) > 0

    def is_overfull(self) -> bool:
        """Whether cached results have passed their limit."""
        return self._cached > self._settings.cache_mb * MEGABYTE

    def evict(self, used: Collection[str]) -> None:
        """Mark the `used` results, then drop the least recently used until the cache fits."""
        ids = list(used)
        for start in range(0, len(ids), _BATCH):
            batch = ids[start : start + _BATCH]
            self._database.change(sql.update(results).where(results.c.id.in_(batch)).values(used=time.time()))
        self._count_bytes()
        if not self.is_overfull():
            return
        newer_bytes = sql.func.sum(results.c.size).over(order_by=(results.c.used.desc(), results.c.id))
        ranked = sql.select(results.c.id, newer_bytes.label("bytes")).where(_IS_CACHED).subquery()
        room = int(self._settings.cache_mb * MEGABYTE * _EVICT_DOWN_TO)
        self._database.change(
            sql.delete(results).where(results.c.id.in_(sql.select(ranked.c.id).where(ranked.c.bytes > room)))
        )
        self._count_bytes()

    def _new_syntheses(self, id: str, netlists: Mapping[str, str]) -> dict[str, bytes]:
        """Those of the netlists that the link does not have yet, compressed."""
        if not netlists:
            return {}
        with self._database.reading() as connection:
            stored = set(connection.scalars(sql.select(syntheses.c.design).where(syntheses.c.id == id)))
        return {
            design: zlib.compress(text.encode()) for design, text in netlists.items() if design not in stored
        }

    def _write(
        self, first: list[sql.Executable], id: str, result: Result | None, netlists: dict[str, bytes]
    ) -> None:
        """One transaction, so that no result is ever stored without the netlists that it rests on."""
        insert = self._database.insert(syntheses).on_conflict_do_nothing()
        statements = [
            *first,
            *([self._result_upsert(id, result)] if result else []),
            *(insert.values(id=id, design=key, size=len(body), body=body) for key, body in netlists.items()),
        ]
        with self._database.writing() as connection:
            for statement in statements:
                connection.execute(statement)
        if self._permanent is not None:
            self._permanent += sum(map(len, netlists.values()))

    def _result_upsert(self, id: str, result: Result) -> sql.Executable:
        body = zlib.compress(result.body, 1)
        if result.keep is Keep.CACHE:
            self._cached += len(body)
        values = {
            "revision": result.revision,
            "keep": result.keep,
            "used": time.time(),
            "size": len(body),
            "body": body,
        }
        replaceable = (results.c.keep != Keep.TIMED) & (results.c.revision <= result.revision)
        insert = self._database.insert(results).values(id=id, **values)
        return insert.on_conflict_do_update(index_elements=[results.c.id], set_=values, where=replaceable)

    def _check_room(self, size: int) -> None:
        if self._permanent is None:
            self._count_bytes()
        if (self._permanent or 0) + size > self._settings.store_mb * MEGABYTE:
            raise StoreError(
                f"This server's {self._settings.store_mb} MB for links ({variable_of('store_mb')}) are full, "
                "so no new link can be made. Existing links still open."
            )

    def _count_bytes(self) -> None:
        with self._database.reading() as connection:
            of_links = sum(
                connection.scalar(sql.select(sql.func.sum(table.c.size))) or 0
                for table in (requests, syntheses)
            )
            of_results = sql.select(sql.func.sum(results.c.size))
            self._cached = connection.scalar(of_results.where(_IS_CACHED)) or 0
            self._permanent = of_links + (connection.scalar(of_results.where(~_IS_CACHED)) or 0)
