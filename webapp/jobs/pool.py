"""The server's side of the worker processes.

Each worker has a pipe of its own, so killing one at any moment disturbs no other.
"""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import psutil

from webapp.settings import MEGABYTE

if TYPE_CHECKING:
    from webapp.jobs.messages import FromWorker, ToWorker

_REUSE_BELOW_MB = 600
_LOW_PRIORITY = 15


def start_template_process() -> None:
    """Start the process that workers are forked from. Forking the threaded server itself is unsafe."""
    # Jobs already fill the cores, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform != "win32":
        from multiprocessing import forkserver

        forkserver.set_forkserver_preload(["webapp.jobs.template"])
        forkserver.ensure_running()


class WorkerDiedError(Exception):
    """The worker process ended without an answer."""


class Worker:
    """One worker process."""

    def __init__(self) -> None:
        from webapp.jobs.worker import serve

        if sys.platform == "win32":
            context = multiprocessing.get_context("spawn")
        else:
            context = multiprocessing.get_context("forkserver")
        self._pipe, worker_end = context.Pipe()
        self._process = context.Process(target=serve, args=(worker_end,), name="faultlab-worker", daemon=True)
        self._demoted = False
        self.is_synthesising = False
        """While it is, its child processes count as part of it. Finding them is too slow to do always."""
        try:
            with worker_end:
                self._process.start()
            self._usage = psutil.Process(self._process.pid)
        except (EOFError, OSError, psutil.Error) as error:
            raise WorkerDiedError from error

    def send(self, message: "ToWorker") -> None:
        """Give it work, or an answer."""
        try:
            self._pipe.send(message)
        except OSError as error:
            raise WorkerDiedError from error

    def receive(self, seconds: float) -> "FromWorker | None":
        """Its next message, if one comes in time."""
        try:
            return self._pipe.recv() if self._pipe.poll(seconds) else None
        except (EOFError, OSError) as error:
            raise WorkerDiedError from error

    def cpu_seconds(self) -> float:
        """The processor time it has used since it started, with that of its children, living or ended."""
        return self._total(lambda process: sum(process.cpu_times()[:4]))

    def memory_mb(self) -> float:
        """The memory it holds now."""
        return self._total(lambda process: process.memory_info().rss / MEGABYTE)

    def demote(self) -> None:
        """Let pages and quick jobs go first. This cannot be undone."""
        self._demoted = True
        for process in self._processes():
            _lower_priority(process)

    def is_reusable(self) -> bool:
        """Whether it is as good as a new one. An idle worker's pipe is readable only if the worker has died."""
        return not self._demoted and not self._pipe.poll() and self.memory_mb() < _REUSE_BELOW_MB

    def kill(self) -> None:
        """End it now. Yosys ends with it, and its scratch folder is removed."""
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _processes(self) -> list[psutil.Process]:
        if self.is_synthesising:
            with suppress(psutil.Error):
                return [self._usage, *self._usage.children(recursive=True)]
        return [self._usage]

    def _total(self, measure: Callable[[psutil.Process], float]) -> float:
        total = 0.0
        for process in self._processes():
            with suppress(psutil.Error):
                total += measure(process)
        return total


def _lower_priority(process: psutil.Process) -> None:
    with suppress(psutil.Error, OSError):
        if sys.platform == "win32":
            process.nice(psutil.IDLE_PRIORITY_CLASS)
        else:
            process.nice(_LOW_PRIORITY)
        if sys.platform == "linux":  # where each thread has a priority of its own
            for thread in process.threads():
                os.setpriority(os.PRIO_PROCESS, thread.id, _LOW_PRIORITY)


class WorkerPool:
    """Keeps up to `size` idle workers, and makes more on demand."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._idle: list[Worker] = []
        self._lock = threading.Lock()

    def take(self) -> Worker:
        """The worker used last, which has the most code loaded, or a new one."""
        with self._lock:
            while self._idle:
                worker = self._idle.pop()
                if worker.is_reusable():
                    return worker
                worker.kill()
        return Worker()

    def give_back(self, worker: Worker) -> None:
        """Return a worker that has finished its task."""
        worker.is_synthesising = False
        with self._lock:
            if len(self._idle) < self._size and worker.is_reusable():
                self._idle.append(worker)
                return
        worker.kill()

    def close(self) -> None:
        """End the idle workers, and keep no more."""
        with self._lock:
            self._size = 0
            while self._idle:
                self._idle.pop().kill()
