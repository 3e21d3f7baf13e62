"""Lanes keep quick work from waiting behind long work.

A job's length can seldom be told beforehand. So it starts in the first lane, and moves to the next when it
has used its lane's share of processor time. Each lane has its own places and its own queue.
"""

import math
import threading
from collections import deque
from dataclasses import dataclass, field

from engine.cores import available_cores
from webapp.checked_request import CheckedRequest
from webapp.settings import Settings, variable_of

_QUICK_BYTES = 50_000
# Sampling costs about the size of a netlist times the number of vectors.
_QUICK_BYTE_SAMPLES = 1e12


@dataclass
class Lane:
    """A number of places, handed out in order of arrival."""

    places: int
    cpu_seconds: float
    max_waiting: int
    setting: str
    """The variable that sets `max_waiting`."""
    _tickets: deque[threading.Event] = field(default_factory=deque)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def join(self) -> threading.Event | None:
        """A ticket that is set when its holder has a place, or None if the queue is full."""
        with self._lock:
            if len(self._tickets) >= self.places + self.max_waiting:
                return None
            self._tickets.append(ticket := threading.Event())
            if len(self._tickets) <= self.places:
                ticket.set()
            return ticket

    def leave(self, ticket: threading.Event) -> None:
        """Give up a place, or a turn in the queue."""
        with self._lock:
            self._tickets.remove(ticket)
            if 0 < self.places <= len(self._tickets):
                self._tickets[self.places - 1].set()


def lanes_for(settings: Settings) -> tuple[Lane, Lane, Lane]:
    """The quick, middling and long lanes."""
    cores = max(available_cores(), 2)
    long_queue = (settings.max_long_queue, variable_of("max_long_queue"))
    return (
        Lane(min(2 * cores, 8), 0.4, settings.max_queue, variable_of("max_queue")),
        Lane(min(cores + 1, 8), 4.0, *long_queue),
        Lane(settings.long_jobs, math.inf, *long_queue),
    )


def waiting_room(settings: Settings) -> Lane:
    """A queue that leads to no place: it only bounds how many wait for something else."""
    return Lane(0, math.inf, settings.max_queue, variable_of("max_queue"))


def is_large(checked: CheckedRequest) -> bool:
    """Whether to skip the quick lane, which a flood of such requests would fill for a moment each."""
    size, samples = len(checked.canonical), getattr(checked.request, "samples", None) or 0
    return size > _QUICK_BYTES or size * samples > _QUICK_BYTE_SAMPLES
