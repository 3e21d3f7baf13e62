"""Analyses with stored links, followed and cancelled from any server that shares the database."""

import time
from dataclasses import replace
from http import HTTPStatus

from webapp.checked_request import CheckedRequest
from webapp.jobs.heartbeat import Heartbeat
from webapp.jobs.job import Job
from webapp.jobs.scheduler import REPLY_WAIT_SECONDS, Scheduler
from webapp.results import Keep
from webapp.status import CRASHED, QUEUED, State, Status
from webapp.store import Store, StoreError

MAX_ATTEMPTS = 3
# A job this quick is stored with its result in one write, and bad input is not stored at all.
_UNCLAIMED_SECONDS = 0.4
_CANCEL_SECONDS = 2.0


class Permalinks:
    """Joins the scheduler to the store. A request is always stored before its link is handed out."""

    def __init__(self, store: Store, scheduler: Scheduler) -> None:
        self._store, self._scheduler = store, scheduler
        self._heartbeat = Heartbeat(store)

    def request_of(self, id: str) -> CheckedRequest | None:
        """The request behind a link."""
        request = self._store.links.request(id)
        return None if request is None else CheckedRequest.restore(request)

    def submit(self, checked: CheckedRequest, viewer: str) -> Status:
        """Start an analysis that a user submitted. This clears an earlier failure, and that user's own Cancel."""
        if (known := self._scheduler.recent.get(checked.id)) and known.state is State.FAILED:
            self._scheduler.recent.forget(checked.id)
        if self._store.claims.status(checked.id) or self._store.watchers.has_cancelled(checked.id, viewer):
            self._store.claims.clear_ended(checked.id)
            self._store.watchers.note(checked.id, viewer, cancelled=False)
        return self.follow(checked, viewer)

    def follow(self, checked: CheckedRequest, viewer: str) -> Status:
        """The status of an analysis, started if nobody is computing it.

        A link that an older release answered keeps that answer if its input is now refused.
        """
        status = self._follow(checked, viewer)
        is_refused = status.state is State.FAILED and status.failure_code == HTTPStatus.UNPROCESSABLE_ENTITY
        if is_refused and (older := self._store.links.result(checked.id)):
            return replace(Status.done(older), objections=status.problems)
        return status

    def _follow(self, checked: CheckedRequest, viewer: str) -> Status:
        stored = self._store.links.has(checked.id)
        if stored and (done := self._stored_result(checked)):
            return done
        claim = self._store.claims.status(checked.id) if stored else None
        if stored and self._store.watchers.has_cancelled(checked.id, viewer):
            return Status(State.CANCELLED, result=claim.status.result if claim else None)
        if claim and claim.is_live and not self._heartbeat.holds(checked.id):
            if claim.status.pending:
                self._heartbeat.note_viewer(checked.id, viewer)
            return claim.status
        if claim and not claim.is_live and claim.attempts >= MAX_ATTEMPTS:
            return CRASHED
        return self._compute(checked, viewer, stored=stored)

    def cancel(self, checked: CheckedRequest, viewer: str) -> Status:
        """Withdraw one viewer's interest. The job stops only if nobody else is waiting for it."""
        if done := self._stored_result(checked):
            return done
        self._heartbeat.forget_viewer(checked.id, viewer)
        self._store.watchers.note(checked.id, viewer, cancelled=True)
        deadline = time.monotonic() + _CANCEL_SECONDS
        while time.monotonic() < deadline and self._store.watchers.all_cancelled(checked.id):
            claim = self._store.claims.status(checked.id)
            if not (claim and claim.is_live and claim.status.pending):
                break
            time.sleep(0.05)
        return self.follow(checked, viewer)

    def close(self) -> None:
        """Give up this server's jobs, so that they start again when next viewed."""
        self._heartbeat.close()

    def _stored_result(self, checked: CheckedRequest) -> Status | None:
        if (known := self._scheduler.recent.get(f"stored {checked.id}")) is None:
            result = self._store.links.result(checked.id)
            if result is None or (result.revision < checked.revision and result.keep is not Keep.TIMED):
                return None
            self._scheduler.recent.put(f"stored {checked.id}", known := Status.done(result))
        self._heartbeat.note_use(checked.id)
        return known

    def _compute(self, checked: CheckedRequest, viewer: str, *, stored: bool) -> Status:
        job = self._scheduler.start(checked)
        status = job.wait(_UNCLAIMED_SECONDS) if isinstance(job, Job) else job
        if isinstance(job, Job) and status.state not in (State.DONE, State.FAILED):
            if not stored:
                self._store.links.save(checked.id, checked.canonical)
            # Note the viewer before claiming, or an earlier viewer's Cancel would stop the job.
            self._heartbeat.note_viewer(checked.id, viewer)
            self._heartbeat.adopt(job)
            stored, status = True, job.wait(REPLY_WAIT_SECONDS)
        if status.state is State.DONE:
            try:
                self._store.links.save(checked.id, checked.canonical, status.result)
            except StoreError:
                if not stored:  # An existing link must open even while nothing can be written.
                    raise
        # A job that was stopped just as this viewer came starts again at their next poll.
        return QUEUED if status.state is State.CANCELLED else status
