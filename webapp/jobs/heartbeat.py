"""The thread that keeps the database in step with this server's jobs."""

import logging
import secrets
import threading
import time
from contextlib import suppress

from webapp.jobs.job import Job
from webapp.published import published_ids
from webapp.results import Result
from webapp.status import State
from webapp.store import Store, StoreError

_BEAT_SECONDS = 0.3
_CLEANUP_SECONDS = 30.0
_VIEWER_SECONDS = 10.0


class Heartbeat:
    """Renews claims, publishes progress, stores results and evicts old ones. What fails is tried at the next beat."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._name = secrets.token_hex(8)
        self._jobs: dict[str, Job] = {}
        self._published: dict[str, Result | None] = {}
        self._saved_syntheses: dict[str, dict[str, str]] = {}
        self._viewers: dict[tuple[str, str], float] = {}
        self._used: set[str] = set()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def holds(self, id: str) -> bool:
        """Whether the job of this id is ours."""
        return id in self._jobs

    def adopt(self, job: Job) -> None:
        """Claim a job for this server. If another was first, ours is left to be dropped as unwatched."""
        if self._jobs.get(job.checked.id) is job:
            return
        try:
            job.linked = job.linked or self._store.claims.take(job.checked.id, self._name)
        except StoreError:
            job.linked = True
        if job.linked:
            with self._lock:
                self._jobs[job.checked.id] = job

    def note_viewer(self, id: str, viewer: str) -> None:
        """Record that someone is waiting for a job, without a write for every poll."""
        if time.monotonic() > self._viewers.get((id, viewer), 0):
            self._viewers[id, viewer] = time.monotonic() + _VIEWER_SECONDS
            with suppress(StoreError):
                self._store.watchers.touch(id, viewer)

    def forget_viewer(self, id: str, viewer: str) -> None:
        """Make the next `note_viewer` write again."""
        self._viewers.pop((id, viewer), None)

    def note_use(self, id: str) -> None:
        """Record that a cached result was wanted, which delays its eviction."""
        with self._lock:
            self._used.add(id)

    def close(self) -> None:
        """Store what has finished, and release the rest."""
        self._closing.set()
        self._thread.join()
        self._beat()
        with suppress(StoreError):
            for id in self._jobs:
                self._store.claims.release(id, self._name)

    def _run(self) -> None:
        next_cleanup = 0.0
        while not self._closing.wait(_BEAT_SECONDS):
            self._beat()
            if time.monotonic() > next_cleanup or self._store.links.is_overfull():
                next_cleanup = time.monotonic() + _CLEANUP_SECONDS
                with suppress(StoreError):
                    self._clean_up()

    def _beat(self) -> None:
        for id, job in list(self._jobs.items()):
            try:
                if job.finished.is_set():
                    self._store_outcome(id, job)
                else:
                    self._renew(id, job)
            except StoreError as error:
                logging.getLogger(__name__).warning("%s", error)

    def _renew(self, id: str, job: Job) -> None:
        status = job.status
        if not status.pending:
            return
        fresh = status.result if status.result is not self._published.get(id) else None
        claims = self._store.claims
        ours = claims.renew(id, self._name, status, fresh)
        # The claim is missing if it could not be written at first, or if the link has been deleted.
        if not (ours or (self._store.links.has(id) and claims.take(id, self._name))):
            job.linked = False
            self._drop(id, job)
            return
        self._published[id] = status.result if ours else None
        # Early, so that the schematic of an interim result needs no synthesis of its own.
        if (syntheses := job.syntheses) and syntheses is not self._saved_syntheses.get(id):
            self._store.links.save_syntheses(id, syntheses)
            self._saved_syntheses[id] = syntheses
        if self._store.watchers.all_cancelled(id):
            job.stop()

    def _store_outcome(self, id: str, job: Job) -> None:
        status = job.status
        if status.result and not (status.state is State.CANCELLED and id in published_ids()):
            self._store.links.save_result(id, status.result)
        if status.state is State.FAILED:
            self._store.claims.fail(id, self._name, status)
        else:
            self._store.claims.release(id, self._name)
        self._drop(id, job)

    def _drop(self, id: str, job: Job) -> None:
        with self._lock:
            if self._jobs.get(id) is job:
                del self._jobs[id]
                self._published.pop(id, None)
                self._saved_syntheses.pop(id, None)

    def _clean_up(self) -> None:
        with self._lock:
            used, self._used = self._used, set()
        self._viewers = {}
        self._store.clean_up(used)
