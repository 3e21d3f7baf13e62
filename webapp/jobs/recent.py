"""A memory of how recent analyses ended, so that a class opening one link costs one computation."""

import threading
import time
from collections import OrderedDict

from webapp.jobs.status import Status
from webapp.settings import MEGABYTE

_MAX_BYTES = 32 * MEGABYTE
_ENTRY_BYTES = 2000


class Recent:
    """Final statuses by id. The least recently used go first."""

    def __init__(self) -> None:
        self._entries: OrderedDict[str, tuple[Status, float]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, id: str) -> Status | None:
        """The remembered status, if any."""
        with self._lock:
            status, expires = self._entries.get(id, (None, 0.0))
            if expires < time.monotonic():
                return None
            self._entries.move_to_end(id)
            return status

    def put(self, id: str, status: Status) -> None:
        """Remember a result for as long as there is room, or a failure for its lifetime."""
        with self._lock:
            self._remove(id)
            self._entries[id] = (status, time.monotonic() + status.lifetime)
            self._bytes += _size(status)
            while self._bytes > _MAX_BYTES and len(self._entries) > 1:
                self._remove(next(iter(self._entries)))

    def forget(self, id: str) -> None:
        """Drop what is remembered of `id`."""
        with self._lock:
            self._remove(id)

    def _remove(self, id: str) -> None:
        if entry := self._entries.pop(id, None):
            self._bytes -= _size(entry[0])


def _size(status: Status) -> int:
    return _ENTRY_BYTES + (len(status.result.body) if status.result else 0)
