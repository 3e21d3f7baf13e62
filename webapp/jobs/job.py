"""One analysis on its way through the lanes, watched by a thread of its own."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from http import HTTPStatus
from typing import NamedTuple

from faultlab.yosys import synthesise
from webapp.checked_request import CheckedRequest
from webapp.jobs.compilation import Compilation
from webapp.jobs.lanes import Lane
from webapp.jobs.messages import CompilationNeeded, FromWorker, SynthesisMade, SynthesisWanted, Task
from webapp.jobs.pool import Worker, WorkerDiedError, WorkerPool
from webapp.settings import Settings, variable_of
from webapp.status import CRASHED, QUEUED, State, Status, busy
from webapp.store import StoreError

_TRIES = 2
_POLL_SECONDS = 0.05
_UNWATCHED_SECONDS = 5.0
# An analysis may need this long after its budget to check and write its answer.
_GRACE_SHARE = 0.1
# A worker that waits, say on a cluster, still occupies its place.
_CPU_SHARE_OF_WAITING = 0.25


class Workshop(NamedTuple):
    """What the jobs of one server process share."""

    settings: Settings
    pool: WorkerPool
    compilation: Compilation
    waiting_room: Lane
    """For the jobs that wait for that compilation. They hold no worker, and no place in another lane."""
    stored_synthesis: Callable[[str, str], str | None]
    """The netlist for a link's id and a design's key, if the store has one."""


class _NotCompiledError(Exception):
    """The job cannot go on until Yosys is compiled."""


class Job:
    """An analysis in this server. `status` is replaced whole, so any thread may read it."""

    def __init__(self, checked: CheckedRequest, lanes: Sequence[Lane], workshop: Workshop) -> None:
        self.checked = checked
        self.status = QUEUED
        self.linked = False
        """Whether it has a stored link. Without one, it is dropped when nobody polls it."""
        self.finished = threading.Event()
        self.syntheses: dict[str, str] = {}
        """The synthesised netlists that it has used so far, by their designs' keys. It too is replaced whole."""
        self._lanes, self._workshop = lanes, workshop
        self._created = self._watched = self._started = time.monotonic()
        self._stop = threading.Event()
        self._worker: Worker | None = None
        self._cpu_at_start = self._synthesis_started = 0.0
        self._may_compile = False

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
                return self._attempt()
            except WorkerDiedError:
                continue
            except StoreError as error:  # Synthesising afresh might change the result of a link.
                return Status.failed(str(error), HTTPStatus.SERVICE_UNAVAILABLE)
            finally:
                self._kill_worker()
        return CRASHED

    def _attempt(self) -> Status:
        try:
            return self._pass_through_lanes()
        except _NotCompiledError:
            # Should the compilation fail, the job tries it itself, and so learns why.
            self._may_compile = True
        return self._wait_for_compilation() or self._pass_through_lanes()

    def _wait_for_compilation(self) -> Status | None:
        room, compilation = self._workshop.waiting_room, self._workshop.compilation
        ticket = room.join()
        if ticket is None:
            return busy(room.max_waiting, room.setting)
        try:
            ended = compilation.start()
            while not ended.wait(_POLL_SECONDS):
                self.status = compilation.status
                if cancelled := self._cancellation():
                    return cancelled
        finally:
            room.leave(ticket)
        return None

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
            if outcome := self._take(worker.receive(_POLL_SECONDS), worker):
                return outcome
            elapsed = time.monotonic() - self._started
            if outcome := self._cancellation() or self._past_limit(worker, elapsed):
                return outcome
            cpu_seconds = max(worker.cpu_seconds() - self._cpu_at_start, elapsed * _CPU_SHARE_OF_WAITING)
            if cpu_seconds > lane.cpu_seconds:
                return None

    def _take(self, message: FromWorker | None, worker: Worker) -> Status | None:
        """Act on a message from the worker, and return the final status if it is that."""
        match message:
            case SynthesisWanted(key):
                self._answer(key, worker)
            case SynthesisMade(key, netlist):
                self.syntheses = self.syntheses | {key: netlist}
                worker.is_synthesising = False
                self._started += time.monotonic() - self._synthesis_started
            case CompilationNeeded():
                self._release(worker)
                raise _NotCompiledError
            case Status(result=result):
                result = result and replace(result, syntheses=self.syntheses)
                if not message.pending:
                    self._release(worker)
                    return replace(message, result=result)
                self.status = replace(message, result=result or self.status.result)
        return None

    def _answer(self, key: str, worker: Worker) -> None:
        netlist = self.syntheses.get(key) or self._workshop.stored_synthesis(self.checked.id, key)
        if netlist is None:
            worker.is_synthesising, self._synthesis_started = True, time.monotonic()
        else:
            self.syntheses = self.syntheses | {key: netlist}
        worker.send(netlist)

    def _release(self, worker: Worker) -> None:
        self._worker = None
        self._workshop.pool.give_back(worker)

    def _start_worker(self) -> Worker:
        self._worker = worker = self._workshop.pool.take()
        self._started, self._cpu_at_start = time.monotonic(), worker.cpu_seconds()
        limits = self._workshop.settings.max_memory_mb, self._workshop.settings.max_seconds
        worker.send(Task(self.checked.canonical, *limits, synthesise, self._may_compile))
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
        settings, own_limit = self._workshop.settings, self.checked.analysis.kill_after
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
        work = "Synthesis" if worker.is_synthesising else "The analysis"
        return Status.failed(f"{work} was stopped at {limit}. Make the input smaller.")
