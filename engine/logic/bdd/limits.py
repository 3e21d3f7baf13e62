"""The limits of time, memory and steps under which diagrams are built."""

import time

from engine.budget import Budget

_MEMORY_SHARE = 0.8
"""The rest of the allowance is left to the interpreter and the caller."""
_TICKS_PER_CHECK = 1024
_SECONDS_PER_REPORT = 0.02


class BddLimitError(Exception):
    """The diagrams need more time or memory than the budget allows. The message is a sentence for the user."""


class MemoryLimitError(BddLimitError):
    """The diagrams outgrew the memory in this variable order."""


class StepLimitError(Exception):
    """The step limit was passed, which suggests a bad variable order."""


class Monitor:
    """Holds inner loops to a budget's deadline and memory allowance, and reports their progress."""

    def __init__(self, budget: Budget) -> None:
        self.progress = 0.0
        """The fraction done, which the caller keeps up to date."""
        self.free_bytes = int(budget.memory_mb * 2**20 * _MEMORY_SHARE)
        self._budget = budget
        self._ticks = 0
        self._next_report = time.monotonic()

    def check(self) -> None:
        """Report progress, and raise `BddLimitError` if time is up."""
        if (now := time.monotonic()) >= self._next_report:
            self._next_report = now + _SECONDS_PER_REPORT
            self._budget.report(self.progress, "Building decision diagrams")
        if self._budget.expired():
            raise BddLimitError("The decision diagrams were not finished in the time allowed.")

    def tick(self) -> None:
        """A `check` that is cheap enough for every turn of a Python loop."""
        if self._ticks % _TICKS_PER_CHECK == 0:
            self.check()
        self._ticks += 1

    def reserve(self, size: int) -> None:
        """Set `size` bytes aside until the work ends."""
        self.free_bytes -= size
        if self.free_bytes < 0:
            raise self.memory_error()

    def memory_error(self) -> MemoryLimitError:
        """The error to raise when `free_bytes` is not enough."""
        return MemoryLimitError(
            f"The decision diagrams need more than the {self._budget.memory_mb:,} MB of memory allowed."
        )
