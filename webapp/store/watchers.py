"""Who is waiting for which job, so that one viewer's Cancel takes nothing from the others."""

import time

import sqlalchemy as sql

from webapp.store.database import Database
from webapp.store.schema import watchers

# A browser lets a background tab poll only once a minute.
_PRESENT_SECONDS = 75.0
_FORGET_SECONDS = 900.0


class Watchers:
    """The `watchers` table."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def touch(self, id: str, viewer: str) -> None:
        """Record that a viewer is still there, leaving a Cancel of theirs in force."""
        self._upsert(id, viewer, {"seen": time.time()})

    def note(self, id: str, viewer: str, *, cancelled: bool) -> None:
        """Record that a viewer does, or no longer does, want the job."""
        self._upsert(id, viewer, {"seen": time.time(), "cancelled": cancelled})

    def has_cancelled(self, id: str, viewer: str) -> bool:
        """Whether this viewer cancelled the job."""
        theirs = (watchers.c.id == id) & (watchers.c.viewer == viewer) & watchers.c.cancelled
        return self._database.first(sql.select(watchers.c.id).where(theirs)) is not None

    def all_cancelled(self, id: str) -> bool:
        """Whether someone has just cancelled the job and nobody else is waiting for it."""
        present = (watchers.c.id == id) & (watchers.c.seen > time.time() - _PRESENT_SECONDS)
        with self._database.reading() as connection:
            votes = set(connection.scalars(sql.select(watchers.c.cancelled).where(present).distinct()))
        return votes == {True}

    def drop_old(self) -> None:
        """Forget viewers who left long ago."""
        self._database.change(sql.delete(watchers).where(watchers.c.seen < time.time() - _FORGET_SECONDS))

    def _upsert(self, id: str, viewer: str, values: dict[str, object]) -> None:
        insert = self._database.insert(watchers).values(
            {"id": id, "viewer": viewer, "cancelled": False} | values
        )
        self._database.change(insert.on_conflict_do_update(index_elements=["id", "viewer"], set_=values))
