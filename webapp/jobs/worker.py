"""The worker's side: take a request from the pipe, compute it, and send back each change of status."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from http import HTTPStatus
from multiprocessing.connection import Connection
from typing import NamedTuple

from engine import Budget, InputError
from webapp.checked_request import CheckedRequest
from webapp.results import Keep, Result
from webapp.status import State, Status

_REPORT_SECONDS = 0.1
# The engine's allowance is below the worker's limit, since code and input need memory too.
_ENGINE_SHARE_OF_MEMORY = 0.85


class Task(NamedTuple):
    """What a worker is asked to do."""

    request: bytes
    memory_mb: int


def serve(pipe: Connection) -> None:
    """Compute tasks until the server goes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_server, daemon=True).start()
    try:
        while True:
            pipe.send(_compute(pipe.recv(), pipe))
    except (EOFError, OSError):
        return


def _exit_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)


def _compute(task: Task, pipe: Connection) -> Status:
    try:
        checked = CheckedRequest.parse(task.request)
        reporter = _Reporter(pipe, checked.revision)
        checked.load_engine()
        budget = Budget(
            checked.seconds,
            memory_mb=int(task.memory_mb * _ENGINE_SHARE_OF_MEMORY),
            on_progress=reporter.progress,
            on_interim=reporter.interim,
        )
        return Status.done(checked.compute(budget))
    except InputError as error:
        return Status(State.FAILED, problems=error.problems)
    except MemoryError:
        return Status.failed("The machine ran out of memory for this analysis. Make the input smaller.")
    except Exception:
        logging.getLogger(__name__).exception("An analysis failed")
        message = "faultlab failed on this input. The fault is ours; the server's log has the details."
        return Status.failed(message, HTTPStatus.INTERNAL_SERVER_ERROR)


class _Reporter:
    """Sends progress at most ten times a second, from any thread."""

    def __init__(self, pipe: Connection, revision: int) -> None:
        self._pipe = pipe
        self._revision = revision
        self._lock = threading.Lock()
        self._latest = (0.0, "Starting")
        self._sent_at = time.monotonic()

    def progress(self, fraction: float, stage: str) -> None:
        self._latest = (fraction, stage)
        if time.monotonic() - self._sent_at > _REPORT_SECONDS:
            self._send(None)

    def interim(self, value: object) -> None:
        self._send(Result.of(value, self._revision, Keep.TIMED))

    def _send(self, result: Result | None) -> None:
        with self._lock:
            self._sent_at = time.monotonic()
            self._pipe.send(Status(State.RUNNING, *self._latest, result=result))
