"""Yosys's one-time compilation, in the background."""

import threading
from contextlib import suppress

from faultlab.yosys import COMPILING_STAGE, compile_yosys, is_compiled
from webapp.jobs.messages import Chore
from webapp.jobs.pool import Worker, WorkerDiedError
from webapp.status import State, Status

_POLL_SECONDS = 0.1
_STARTING = Status(State.RUNNING, stage=COMPILING_STAGE)


class Compilation:
    """Has a worker of low priority compile Yosys, or wait for the one process on this machine that does."""

    def __init__(self) -> None:
        self.status = _STARTING
        """What a job that waits for it shows."""
        self._ended = threading.Event()
        self._ended.set()
        self._closing = threading.Event()
        self._lock = threading.Lock()

    def start_if_needed(self) -> None:
        """Compile ahead of need."""
        if not is_compiled():
            self.start()

    def start(self) -> threading.Event:
        """Compile, unless that is under way. The event is set when it ends, whether or not it succeeded."""
        with self._lock:
            if self._ended.is_set() and not self._closing.is_set():
                self.status, self._ended = _STARTING, threading.Event()
                threading.Thread(target=self._run, args=(self._ended,), daemon=True).start()
            return self._ended

    def close(self) -> None:
        """Abandon the work. The next server begins it again."""
        self._closing.set()
        self._ended.wait(1)

    def _run(self, ended: threading.Event) -> None:
        try:
            with suppress(WorkerDiedError):
                self._follow(Worker())
        finally:
            ended.set()

    def _follow(self, worker: Worker) -> None:
        try:
            worker.demote()
            worker.send(Chore(compile_yosys))
            while not self._closing.is_set():
                if isinstance(status := worker.receive(_POLL_SECONDS), Status):
                    if not status.pending:
                        return
                    self.status = status
        finally:
            worker.kill()
