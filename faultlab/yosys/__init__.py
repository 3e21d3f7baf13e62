"""Synthesis by Yosys, which runs as WebAssembly in a process of its own."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from engine import Budget, InputError
from engine.netlist import Design, synthesise_with
from faultlab.yosys.cache import compiled_path
from faultlab.yosys.sandbox import COMPILING_STAGE as COMPILING_STAGE
from faultlab.yosys.sandbox import Sandbox

__all__ = ["compile_yosys", "is_compiled", "synthesise"]


def synthesise(design: Design, budget: Budget | None = None) -> str:
    """A design's gates, as a text that `read_netlist` reads unaided. This function is a `Synthesiser`.

    Args:
        design: The files and the top module.
        budget: Limits on Yosys's time and memory, and where its progress goes. A wait for Yosys to be
            compiled is not counted.

    Raises:
        InputError: If the design has a mistake or passes a limit.
    """
    with _sandbox(budget) as sandbox:
        return synthesise_with(sandbox, design)


def compile_yosys(budget: Budget | None = None) -> None:
    """Compile Yosys for this machine ahead of need, or wait for another process that is doing so.

    Args:
        budget: Where progress goes. Its callback may raise to abandon the work.
    """
    with _sandbox(budget) as sandbox:
        sandbox.start()


def is_compiled() -> bool:
    """Whether Yosys has been compiled on this machine, so that synthesis starts at once."""
    try:
        return compiled_path().exists()
    except (OSError, InputError):
        return False


@contextmanager
def _sandbox(budget: Budget | None) -> Iterator[Sandbox]:
    try:
        with closing(Sandbox(budget or Budget())) as sandbox:
            yield sandbox
    except OSError as error:
        raise InputError(f"This design needs synthesis, but Yosys could not run: {error}") from error
