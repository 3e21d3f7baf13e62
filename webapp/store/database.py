"""Connections to SQLite or PostgreSQL, with every failure turned into one plain error."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sql
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from webapp.store import schema

_WAIT_SECONDS = 3
_SCHEMA_LOCK = 0xFA017AB


class StoreError(Exception):
    """The database cannot do this now. The message is fit to show to a user."""


class Database:
    """One database. Its tables are made or migrated at first use, so a server outlives a late database."""

    def __init__(self, url: str) -> None:
        self._engine = _engine(url)
        self._is_sqlite = self._engine.dialect.name == "sqlite"
        self._prepared = False
        # SQLite has one writer, and its own waiting sleeps far longer than a write takes.
        self._write_lock = threading.Lock()
        self._prepare_lock = threading.Lock()

    def insert(self, table: sql.Table) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that takes ON CONFLICT clauses."""
        return sqlite.insert(table) if self._is_sqlite else postgresql.insert(table)

    @contextmanager
    def reading(self) -> Iterator[sql.Connection]:
        """A connection for queries."""
        with _plain_errors():
            self._prepare()
            with self._engine.connect() as connection:
                yield connection

    @contextmanager
    def writing(self) -> Iterator[sql.Connection]:
        """A transaction, durable once the block ends."""
        with _plain_errors():
            self._prepare()
            with self._write_turn(), self._engine.begin() as connection:
                yield connection

    def first(self, query: sql.Executable) -> sql.Row[Any] | None:
        """The first row of a query."""
        with self.reading() as connection:
            return connection.execute(query).first()

    def change(self, statement: sql.Executable) -> int:
        """Run one statement, and count the rows it changed."""
        with self.writing() as connection:
            return connection.execute(statement, execution_options={"preserve_rowcount": True}).rowcount

    def close(self) -> None:
        """Close every connection."""
        self._engine.dispose()

    @contextmanager
    def _write_turn(self) -> Iterator[None]:
        if not self._is_sqlite:
            yield
        elif self._write_lock.acquire(timeout=_WAIT_SECONDS):
            try:
                yield
            finally:
                self._write_lock.release()
        else:
            raise StoreError(_explain("locked"))

    def _prepare(self) -> None:
        if self._prepared:
            return
        with self._prepare_lock:
            if self._is_sqlite:
                Path(self._engine.url.database or "").parent.mkdir(parents=True, exist_ok=True)
            with self._engine.connect() as connection:
                if _version(connection) != schema.VERSION:
                    lock = (
                        "BEGIN IMMEDIATE"
                        if self._is_sqlite
                        else f"SELECT pg_advisory_xact_lock({_SCHEMA_LOCK})"
                    )
                    connection.exec_driver_sql(lock)
                    _migrate(connection)
                    connection.commit()
            self._prepared = True


def _version(connection: sql.Connection) -> int | None:
    if not sql.inspect(connection).has_table(schema.schema_version.name):
        return None
    version: int | None = connection.scalar(sql.select(schema.schema_version.c.version))
    return version


def _migrate(connection: sql.Connection) -> None:
    found = _version(connection)
    if found is None:
        schema.metadata.create_all(connection)
    elif found > schema.VERSION:
        raise StoreError(f"The database has version {found}, from a newer faultlab. Upgrade this server.")
    for version in range(found or schema.VERSION, schema.VERSION):
        schema.MIGRATIONS[version](connection)
    connection.execute(sql.delete(schema.schema_version))
    connection.execute(sql.insert(schema.schema_version).values(version=schema.VERSION))


def _engine(text: str) -> sql.Engine:
    try:
        url = sql.make_url(text)
    except (ArgumentError, ValueError):
        raise StoreError(
            "The database URL cannot be read. It looks like postgresql://user@host/name."
        ) from None
    options: dict[str, Any] = {"pool_size": 8, "max_overflow": 16, "pool_timeout": _WAIT_SECONDS}
    if url.drivername == "sqlite" and url.database:
        engine = sql.create_engine(url, connect_args={"timeout": _WAIT_SECONDS}, **options)
        sql.event.listen(engine, "connect", _configure_sqlite)
        return engine
    if url.drivername.partition("+")[0] not in ("postgres", "postgresql"):
        raise StoreError("The database URL must begin with postgresql:// or sqlite:///.")
    try:
        url = url.set(drivername="postgresql+psycopg")
        return sql.create_engine(
            url, pool_pre_ping=True, connect_args={"connect_timeout": _WAIT_SECONDS}, **options
        )
    except ImportError:
        raise StoreError("PostgreSQL needs its driver: install faultlab with the extra 'postgres'.") from None


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
        connection.execute(f"PRAGMA {pragma}")


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (SQLAlchemyError, OSError) as error:
        cause = str(getattr(error, "orig", error))
        logging.getLogger(__name__).warning("Database error: %s", cause)
        raise StoreError(_explain(cause)) from error


def _explain(cause: str) -> str:
    if "locked" in cause:
        return "The database of links is locked by another program. Try again in a moment."
    if any(sign in cause for sign in ("full", "space", "disk I/O")):
        return (
            "The database's disk is full or failing, so no new link can be made. Existing links still open."
        )
    return "The database of links cannot be reached or written just now. Try again in a moment."
