"""Which server is computing which link. A claim is a lease: it lapses unless its owner keeps renewing it."""

import json
import time
import zlib
from dataclasses import astuple
from typing import NamedTuple

import sqlalchemy as sql

from engine import Problem
from webapp.results import Keep, Result
from webapp.status import QUEUED, State, Status
from webapp.store.database import Database
from webapp.store.schema import claims

LEASE_SECONDS = 5.0
_FORGET_SECONDS = 3600.0


class Claim(NamedTuple):
    """A job's last published status. A failure stays live for a while, so that it is not tried again."""

    status: Status
    is_live: bool
    attempts: int


class Claims:
    """The `claims` table."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def status(self, id: str) -> Claim | None:
        """The claim on a link, live or lapsed."""
        row = self._database.first(sql.select(claims).where(claims.c.id == id))
        return (
            Claim(_decode(row.status, row.interim), row.expires > time.time(), row.attempts) if row else None
        )

    def take(self, id: str, owner: str) -> bool:
        """Claim a link, unless another server holds it. Taking over a lapsed claim counts as an attempt."""
        values = {
            "owner": owner,
            "expires": time.time() + LEASE_SECONDS,
            "status": _encode(QUEUED),
            "interim": None,
        }
        statement = self._database.insert(claims).values(id=id, attempts=1, **values)
        upsert = statement.on_conflict_do_update(
            index_elements=[claims.c.id],
            set_={"attempts": claims.c.attempts + (claims.c.owner != owner).cast(sql.Integer), **values},
            where=(claims.c.expires < time.time()) | (claims.c.owner == owner),
        )
        return self._database.change(upsert) > 0

    def renew(self, id: str, owner: str, status: Status, interim: Result | None) -> bool:
        """Publish progress, and a new interim result if there is one. Says whether the claim is still ours."""
        extra = {"interim": zlib.compress(interim.body, 1)} if interim else {}
        return self._update(id, owner, expires=time.time() + LEASE_SECONDS, status=_encode(status), **extra)

    def fail(self, id: str, owner: str, status: Status) -> None:
        """Publish that the job failed."""
        expires = time.time() + status.seconds_valid
        self._update(id, owner, expires=expires, status=_encode(status), interim=None, attempts=0)

    def release(self, id: str, owner: str) -> None:
        """Give up a claim."""
        self._database.change(sql.delete(claims).where(claims.c.id == id, claims.c.owner == owner))

    def clear_ended(self, id: str) -> None:
        """Forget failures and interruptions, but leave a running job alone."""
        ended = (claims.c.attempts == 0) | (claims.c.expires < time.time())
        self._database.change(sql.delete(claims).where(claims.c.id == id, ended))

    def drop_old(self) -> None:
        """Delete claims that lapsed long ago."""
        self._database.change(sql.delete(claims).where(claims.c.expires < time.time() - _FORGET_SECONDS))

    def _update(self, id: str, owner: str, **values: object) -> bool:
        ours = sql.update(claims).where(claims.c.id == id, claims.c.owner == owner)
        return self._database.change(ours.values(**values)) > 0


def _encode(status: Status) -> str:
    problems = [astuple(problem) for problem in status.problems]
    return json.dumps([status.state, status.progress, status.stage, problems, status.failure_code])


def _decode(text: str, interim: bytes | None) -> Status:
    state, progress, stage, problems, code = json.loads(text)
    result = Result(zlib.decompress(interim), 0, Keep.TIMED) if interim else None
    return Status(
        State(state), progress, stage, result, tuple(Problem(*problem) for problem in problems), code
    )
