"""Tasks on an executor, handed back in the order that they were given."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, wait
from typing import TypeVar

_POLL_SECONDS = 0.2
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def in_order(
    submit: Callable[[_Task], Future[_Result]], tasks: Iterable[_Task], ahead: int
) -> Generator[tuple[_Task, _Result] | None, None, None]:
    """Each task with its result, and a None now and then while there is nothing new.

    At most `ahead` are under way. Closing the generator cancels those that have not begun.
    """
    pending: deque[tuple[_Task, Future[_Result]]] = deque()
    remaining = iter(tasks)
    try:
        while True:
            # Making a task may take time, so a result that is ready goes first.
            while len(pending) < ahead and not (pending and pending[0][1].done()):
                if (task := next(remaining, None)) is None:
                    break
                pending.append((task, submit(task)))
            if not pending:
                return
            task, future = pending[0]
            if wait([future], _POLL_SECONDS).done:
                pending.popleft()
                yield task, future.result()
            else:
                yield None
    finally:
        for _, future in pending:
            future.cancel()
