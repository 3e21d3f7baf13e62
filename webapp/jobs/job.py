"""One analysis on its way through the lanes, watched by a thread of its own."""

import threading
import time
from collections.abc import Sequence
from dataclasses import replace

from webapp.checked_request import CheckedRequest
from webapp.jobs.lanes import Lane
from webapp.jobs.pool import Worker, WorkerDiedError, WorkerPool
from webapp.jobs.worker import Task
from webapp.settings import Settings, variable_of
from webapp.status import CRASHED, QUEUED, State, Status, busy

_TRIES = 2
_POLL_SECONDS = 0.05
_UNWATCHED_SECONDS = 5.0
# An analysis may need this long after its budget to check and write its answer.
_GRACE_SHARE = 0.1
# A worker that waits, say on a cluster, still occupies its place.
_CPU_SHARE_OF_WAITING = 0.25


class Job:
    """An analysis in this server. `status` is replaced whole, so any thread may read it."""

    def __init__(
        self, checked: CheckedRequest, pool: WorkerPool, lanes: Sequence[Lane], settings: Settings
    ) -> None:
        self.checked = checked
        self.status = QUEUED
        self.linked = False
        """Whether it has a stored link. Without one, it is dropped when nobody polls it."""
        self.finished = threading.Event()
        self._pool, self._lanes, self._settings = pool, lanes, settings
        self._created = self._watched = self._started = time.monotonic()
        self._stop = threading.Event()
        self._worker: Worker | None = None
        self._cpu_at_start = 0.0

    def wait(self, age: float) -> Status:
        """The status once the job has ended or is `age` seconds old. Latecomers are not kept waiting."""
        self._watched = time.monotonic()
        self.finished.wait(max(self._created + age - self._watched, 0))
        return self.status

    def stop(self) -> None:
        """Ask it to stop. It ends as cancelled, with the best result so far."""
        self._stop.set()

    def run(self) -> Status:
        """Run it to its end, once more if its worker dies, and return the final status."""
        for _ in range(_TRIES):
            try:
                return self._pass_through_lanes()
            except WorkerDiedError:
                continue
            finally:
                self._kill_worker()
        return CRASHED

    def _pass_through_lanes(self) -> Status:
        for lane in self._lanes:
            ticket = lane.join()
            if ticket is None:
                return busy(lane.max_waiting, lane.setting)
            try:
                if outcome := self._wait_for_place(ticket) or self._work(lane):
                    return outcome
            finally:
                lane.leave(ticket)
        raise AssertionError("the last lane has no end")

    def _wait_for_place(self, ticket: threading.Event) -> Status | None:
        if not ticket.is_set():
            self._kill_worker()  # it starts again with its whole time budget
            self.status = replace(QUEUED, result=self.status.result)
        while not ticket.wait(_POLL_SECONDS):
            if cancelled := self._cancellation():
                return cancelled
        return None

    def _work(self, lane: Lane) -> Status | None:
        """How the job ended, or None when it has outgrown this lane."""
        worker = self._worker or self._start_worker()
        if lane is self._lanes[-1]:
            worker.demote()
        while True:
            if message := worker.receive(_POLL_SECONDS):
                if not message.pending:
                    self._worker = None
                    self._pool.give_back(worker)
                    return message
                self.status = replace(message, result=message.result or self.status.result)
            elapsed = time.monotonic() - self._started
            if outcome := self._cancellation() or self._past_limit(worker, elapsed):
                return outcome
            cpu_seconds = max(worker.cpu_seconds() - self._cpu_at_start, elapsed * _CPU_SHARE_OF_WAITING)
            if cpu_seconds > lane.cpu_seconds:
                return None

    def _start_worker(self) -> Worker:
        self._worker = worker = self._pool.take()
        self._started, self._cpu_at_start = time.monotonic(), worker.cpu_seconds()
        worker.send(Task(self.checked.canonical, self._settings.max_memory_mb))
        self.status = Status(State.RUNNING, stage="Starting", result=self.status.result)
        return worker

    def _kill_worker(self) -> None:
        if self._worker:
            self._worker.kill()
            self._worker = None

    def _cancellation(self) -> Status | None:
        abandoned = not self.linked and time.monotonic() - self._watched > _UNWATCHED_SECONDS
        return replace(self.status, state=State.CANCELLED) if abandoned or self._stop.is_set() else None

    def _past_limit(self, worker: Worker, elapsed: float) -> Status | None:
        settings, own_limit = self._settings, self.checked.analysis.kill_after
        if own_limit and elapsed > own_limit:
            limit = f"its time limit of {own_limit:g} s"
        elif elapsed > settings.max_seconds * (1 + _GRACE_SHARE):
            limit = f"this server's time limit of {settings.max_seconds} s ({variable_of('max_seconds')})"
        elif worker.memory_mb() > settings.max_memory_mb:
            limit = (
                f"this server's memory limit of {settings.max_memory_mb} MB ({variable_of('max_memory_mb')})"
            )
        else:
            return None
        if self.status.result:
            return Status.done(self.status.result)
        return Status.failed(f"The analysis was stopped at {limit}. Make the input smaller.")
