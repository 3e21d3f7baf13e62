"""The worker's side: take a request from the pipe, compute it, and send back each change of status."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from functools import partial
from http import HTTPStatus
from multiprocessing.connection import Connection

from engine import Budget, InputError
from engine.netlist import Design
from faultlab.yosys import COMPILING_STAGE
from webapp.checked_request import CheckedRequest
from webapp.jobs.messages import Chore, CompilationNeeded, SynthesisMade, SynthesisWanted, Task
from webapp.results import Keep, Result
from webapp.status import State, Status
from webapp.synthesiser import synthesising_with

_REPORT_SECONDS = 0.1
# The engine's allowance is below the worker's limit, since code and input need memory too.
_ENGINE_SHARE_OF_MEMORY = 0.85


class _NotCompiledError(Exception):
    """Abandons a task that would have to wait for Yosys to be compiled."""


def serve(pipe: Connection) -> None:
    """Compute tasks until the server goes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_server, daemon=True).start()
    try:
        while True:
            task = pipe.recv()
            pipe.send(_do(task, pipe) if isinstance(task, Chore) else _compute(task, pipe))
    except (EOFError, OSError):
        return


def _exit_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)


def _do(chore: Chore, pipe: Connection) -> Status:
    try:
        chore.run(Budget(on_progress=_Reporter(pipe, 0).progress))
    except InputError as error:
        logging.getLogger(__name__).warning("%s", error)
        return Status(State.FAILED, problems=error.problems)
    return Status(State.DONE)


def _compute(task: Task, pipe: Connection) -> Status | CompilationNeeded:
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
        with synthesising_with(partial(_stored_or_synthesised, task, pipe, reporter)):
            return Status.done(checked.compute(budget))
    except _NotCompiledError:
        return CompilationNeeded()
    except InputError as error:
        return Status(State.FAILED, problems=error.problems)
    except MemoryError:
        return Status.failed("The machine ran out of memory for this analysis. Make the input smaller.")
    except Exception:
        logging.getLogger(__name__).exception("An analysis failed")
        message = "faultlab failed on this input. The fault is ours; the server's log has the details."
        return Status.failed(message, HTTPStatus.INTERNAL_SERVER_ERROR)


def _stored_or_synthesised(task: Task, pipe: Connection, reporter: "_Reporter", design: Design) -> str:
    def progress(fraction: float, stage: str) -> None:
        if stage == COMPILING_STAGE and not task.may_compile:
            raise _NotCompiledError
        reporter.progress(fraction, stage)

    pipe.send(SynthesisWanted(design.key))
    netlist: str | None = pipe.recv()
    if netlist is None:
        # These limits are only a backstop: the job's own come first, and name their settings.
        limits = Budget(2 * task.max_seconds, memory_mb=task.memory_mb, on_progress=progress)
        netlist = task.synthesise(design, limits)
        pipe.send(SynthesisMade(design.key, netlist))
    return netlist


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
