"""What travels through a worker's pipe, besides each `Status`."""

from collections.abc import Callable
from typing import NamedTuple

from engine import Budget
from engine.netlist import Design
from webapp.status import Status


class Task(NamedTuple):
    """To the worker: compute a request."""

    request: bytes
    memory_mb: int
    max_seconds: int
    synthesise: Callable[[Design, Budget], str]
    may_compile: bool = False
    """Whether to compile Yosys if need be, and not to answer `CompilationNeeded`."""


class Chore(NamedTuple):
    """To the worker: call a function that reports its progress and has no result."""

    run: Callable[[Budget], None]


class SynthesisWanted(NamedTuple):
    """From the worker, which waits for the design's stored netlist. Given None, it synthesises."""

    key: str


class SynthesisMade(NamedTuple):
    """From the worker, when it has synthesised."""

    key: str
    netlist: str


class CompilationNeeded(NamedTuple):
    """From the worker, which has given up its task because Yosys is not compiled yet."""


ToWorker = Task | Chore | str | None
FromWorker = Status | SynthesisWanted | SynthesisMade | CompilationNeeded
