"""Yosys in a process of its own, confined to a scratch folder and bounded in time and memory."""

import json
import math
import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue

import psutil

from engine import Budget, InputError
from engine.circuit.builder import TooLargeError
from engine.netlist import Run
from faultlab.yosys.cache import compiled_path, package_folder, spare_path

MAX_SECONDS = 120.0
"""The time that a design may take if its budget sets none."""
COMPILING_STAGE = "Preparing Yosys, which takes a minute or two the first time"
READING_SECONDS = 15.0
"""The processor time in which Yosys must read a design and unroll its loops."""
_READING_SECONDS_PER_MB = 60
_MAX_SCRATCH_MB = 400
_MAX_LOG_BYTES = 16 * 2**20
_USUAL_COMPILING_SECONDS = 40
_USUAL_SECONDS = 5
_POLL_SECONDS = 0.1
_ADVICE = "Analyse it a block at a time, or make its memories and loops smaller."


class Sandbox:
    """Runs the scripts of one design. Its clock starts once Yosys is compiled."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._seconds = budget.remaining() if math.isfinite(budget.seconds) else MAX_SECONDS
        self._started = self._next_watch = 0.0
        self._resident_at_first = _resident_bytes()
        self._stack = ExitStack()
        self._runner: _Child | None = None
        self._folder: Path | None = None

    def close(self) -> None:
        """End Yosys, and remove the scratch folder."""
        if self._runner:
            self._runner.kill()
        self._stack.close()

    def start(self) -> "_Child":
        """Load Yosys, which the first time on a machine means compiling it."""
        if self._runner:
            return self._runner
        for path in (compiled_path, spare_path):
            self._runner = runner = self._stack.enter_context(_child("runner.py", package_folder(), path()))
            if (reply := self._await_loading(runner)) != "read-only":
                break
        if reply != "ready":
            raise OSError(reply or "its process ended")
        self._started = time.monotonic()
        return runner

    def run(self, script: str, files: Mapping[str, str]) -> Run:
        """Add `files` to the scratch folder and run `script`, which leaves its result in the file `out`."""
        runner, folder = self.start(), self._scratch()
        for name in ("out", "log"):
            (folder / name).unlink(missing_ok=True)
        for name, text in {**files, "script": script}.items():
            (folder / name).write_bytes(text.encode(errors="replace"))
        memory = self._budget.memory_mb * 2**20
        reading_limit, spent = self._reading_limit(script, files), runner.processor_seconds()
        runner.send(json.dumps({"folder": str(folder), "memory": memory, "shares": "techmap" in script}))
        while (reply := runner.reply()) is None:
            self._watch_folder(folder)
            if runner.processor_seconds() - spent > reading_limit:
                self._budget.mark_clock_decided()
                raise TooLargeError(
                    f"Unrolling the design's loops took longer than the limit of {reading_limit:.3g} s. "
                    "Check that each for loop ends, or make the loops shorter."
                )
        self._watch_folder(folder)
        if reply in ("exhausted", ""):  # With no reply, the system or a memory watch has killed it.
            raise self._out_of_memory()
        if reply not in ("done", "trapped"):
            raise OSError(reply)
        output = folder / "out"
        is_done = reply == "done" and output.exists()
        return Run(_end_of(folder / "log"), output.read_text("utf-8", errors="replace") if is_done else None)

    def watch(self) -> None:
        """Report progress and hold the limits, which also bind the engine's own part of the work."""
        if (now := time.monotonic()) < self._next_watch:
            return
        self._next_watch = now + _POLL_SECONDS / 2
        self._budget.report(_likely_progress(self._started, _USUAL_SECONDS), "Synthesising")
        if now - self._started > self._seconds:
            self._budget.mark_clock_decided()
            raise TooLargeError(f"Synthesis took longer than the limit of {self._seconds:.3g} s. {_ADVICE}")
        if _resident_bytes() - self._resident_at_first > self._budget.memory_mb * 2**20:
            raise self._out_of_memory()

    def _reading_limit(self, script: str, files: Mapping[str, str]) -> float:
        """Yosys's own reader unrolls an endless loop for ever. A budget of more time than usual lifts the limit."""
        source = "".join(files.values()) if script.startswith("read_verilog") else ""
        if self._seconds > MAX_SECONDS or not re.search(r"\b(?:for|while|repeat)\b", source):
            return math.inf
        return READING_SECONDS + _READING_SECONDS_PER_MB * len(source) / 2**20

    def _scratch(self) -> Path:
        if self._folder is None:
            owner = self._stack.enter_context(_child("scratch.py", own_session=True))
            self._stack.callback(owner.send, "remove")
            while (reply := owner.reply()) is None:
                pass
            if not reply:
                raise OSError("no temporary folder could be made")
            self._folder = Path(json.loads(reply))
        return self._folder

    def _await_loading(self, runner: "_Child") -> str:
        since = None
        while (reply := runner.reply()) in (None, "compiling"):
            since = time.monotonic() if reply else since
            if since is not None:
                fraction = _likely_progress(since, _USUAL_COMPILING_SECONDS)
                self._budget.report(fraction, COMPILING_STAGE)
        return reply or ""

    def _watch_folder(self, folder: Path) -> None:
        self.watch()
        if sum(map(os.path.getsize, folder.iterdir())) > _MAX_SCRATCH_MB * 2**20:
            raise TooLargeError(f"Synthesis wrote more than the limit of {_MAX_SCRATCH_MB} MB. {_ADVICE}")

    def _out_of_memory(self) -> InputError:
        limit = f"{self._budget.memory_mb:,} MB of memory"
        return TooLargeError(f"Synthesis needs more than the limit of {limit}. {_ADVICE}")


class _Child:
    """A process that is spoken to in lines. A thread reads them, since Windows cannot poll a pipe."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self._process = process
        self._replies: SimpleQueue[str] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, line: str) -> None:
        assert self._process.stdin
        with suppress(OSError):  # If it has ended, `reply` says so.
            self._process.stdin.write(f"{line}\n".encode())

    def reply(self) -> str | None:
        """Its next line; None if there is none yet, and an empty one if it has ended."""
        with suppress(Empty):
            return self._replies.get(timeout=_POLL_SECONDS)
        return None

    def processor_seconds(self) -> float:
        with suppress(psutil.Error):
            return psutil.Process(self._process.pid).cpu_times().user
        return 0.0

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdout
        with suppress(OSError, ValueError):
            for line in self._process.stdout:
                self._replies.put(line.decode().strip())
        self._replies.put("")


@contextmanager
def _child(script: str, *arguments: Path, own_session: bool = False) -> Iterator[_Child]:
    """In a session of its own, a child survives a signal to the caller's group, and so can clear up.

    Linux may give each session an equal share of the processor, so Yosys, whose priority matters, gets none.
    """
    with subprocess.Popen(
        [sys.executable, "-P", Path(__file__).with_name(script), *arguments],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=own_session,
    ) as process:
        yield _Child(process)


def _likely_progress(since: float, usual_seconds: float) -> float:
    """Yosys tells nothing of its progress, so the bar creeps toward its end."""
    return -math.expm1((since - time.monotonic()) / usual_seconds)


def _resident_bytes() -> int:
    return psutil.Process().memory_info().rss


def _end_of(path: Path) -> str:
    with suppress(FileNotFoundError), path.open("rb") as file:
        file.seek(max(path.stat().st_size - _MAX_LOG_BYTES, 0))
        return file.read().decode(errors="replace")
    return ""
