"""What a long computation may spend, and how it tells its caller where it stands."""

import copy
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

DEFAULT_MEMORY_MB = 2048
_USUAL_SECONDS = 10.0


class Budget:
    """A deadline, a memory allowance and two callbacks. The clock starts when the budget is made.

    `on_progress(fraction, stage)` may raise to abandon the work, so computations let its exceptions pass.
    `on_interim(result)` receives answers that are usable before the final one, of the same type as it.

    >>> Budget(seconds=60).expired()
    False
    """

    def __init__(
        self,
        seconds: float = math.inf,
        *,
        memory_mb: int = DEFAULT_MEMORY_MB,
        on_progress: Callable[[float, str], None] | None = None,
        on_interim: Callable[[Any], None] | None = None,
    ) -> None:
        self.seconds = seconds
        self.memory_mb = memory_mb
        self.clock_decided = False
        """Whether the clock shaped the result, so that another run might give another one."""
        self._deadline = time.monotonic() + seconds
        self._on_progress = on_progress
        self._on_interim = on_interim
        self._whole: Budget | None = None

    def remaining(self) -> float:
        """Seconds left, never below zero."""
        return max(self._deadline - time.monotonic(), 0.0)

    def expired(self) -> bool:
        """Whether time is up. A yes is remembered in `clock_decided`."""
        if self.remaining() > 0:
            return False
        self.mark_clock_decided()
        return True

    def mark_clock_decided(self) -> None:
        """Record a choice that was made by looking at the clock."""
        self.clock_decided = True
        if self._whole:
            self._whole.mark_clock_decided()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for work that the budget is not meant for. Parts made earlier keep their deadlines."""
        start = time.monotonic()
        try:
            yield
        finally:
            self._deadline += time.monotonic() - start

    def report(self, fraction: float, stage: str) -> None:
        """Say how much is done, from 0 to 1. Long work calls this several times a second."""
        if self._on_progress:
            self._on_progress(min(max(fraction, 0.0), 1.0), stage)

    def offer(self, result: object) -> None:
        """Hand over the best answer so far."""
        if self._on_interim:
            self._on_interim(result)

    def part(self, start: float, end: float, seconds: float = math.inf) -> "Budget":
        """The budget of one step, whose progress fills `start` to `end` of this one's.

        It ends after `seconds` or with this budget, and its interim answers go nowhere.
        """
        part = Budget(
            min(seconds, self.remaining()),
            memory_mb=self.memory_mb,
            on_progress=lambda fraction, stage: self.report(start + fraction * (end - start), stage),
        )
        part._whole = self
        return part

    def offering(self, convert: Callable[[Any], object]) -> "Budget":
        """This budget, with each interim answer passed through `convert` on its way out."""
        twin = copy.copy(self)
        twin._on_interim = lambda result: self.offer(convert(result))
        twin._whole = self
        return twin


def planned_seconds(budget: Budget) -> float:
    """The time to plan work for, also when the budget sets no limit."""
    return budget.seconds if math.isfinite(budget.seconds) else _USUAL_SECONDS
