"""A cache of how recent analyses ended, so that a class opening one link costs one computation."""

import threading

from cachetools import TLRUCache

from webapp.settings import MEGABYTE
from webapp.status import Status

_MAX_BYTES = 32 * MEGABYTE
_ENTRY_BYTES = 2000


class Recent:
    """Final statuses by id, for any thread. A result stays while there is room, and a failure until it expires."""

    def __init__(self) -> None:
        self._cache: TLRUCache[str, Status, float] = TLRUCache(
            _MAX_BYTES, lambda _id, status, now: now + status.seconds_valid, getsizeof=_size
        )
        self._lock = threading.Lock()

    def get(self, id: str) -> Status | None:
        with self._lock:
            return self._cache.get(id)

    def put(self, id: str, status: Status) -> None:
        with self._lock:
            self._cache[id] = status

    def forget(self, id: str) -> None:
        with self._lock:
            self._cache.pop(id, None)


def _size(status: Status) -> int:
    """A result larger than the cache still gets in, and pushes out all others."""
    texts = (status.result.body, *status.result.syntheses.values()) if status.result else ()
    return min(_ENTRY_BYTES + sum(map(len, texts)), _MAX_BYTES)
