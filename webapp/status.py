"""Where an analysis stands."""

import math
from dataclasses import dataclass
from enum import StrEnum
from http import HTTPStatus
from typing import Self

from engine import Problem
from webapp.results import Result

_BUSY_SECONDS = 5.0
_FAILURE_SECONDS = 600.0


class State(StrEnum):
    """The `status` field of the API."""

    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


@dataclass(frozen=True)
class Status:
    """A snapshot of one analysis."""

    state: State
    progress: float = 0.0
    stage: str = ""
    result: Result | None = None
    """The final result when done; before that, the best so far."""
    problems: tuple[Problem, ...] = ()
    failure_code: int = HTTPStatus.UNPROCESSABLE_ENTITY
    objections: tuple[Problem, ...] = ()
    """With a result that an older release computed: why this release would not accept its input."""

    @classmethod
    def done(cls, result: Result) -> Self:
        """The status of a finished analysis."""
        return cls(State.DONE, 1.0, result=result)

    @classmethod
    def failed(
        cls, message: str, code: int = HTTPStatus.UNPROCESSABLE_ENTITY, field: str | None = None
    ) -> Self:
        """The status of an analysis that stopped for one reason."""
        return cls(State.FAILED, problems=(Problem(message, field),), failure_code=code)

    @property
    def pending(self) -> bool:
        """Whether it is worth asking again."""
        return self.state in (State.QUEUED, State.RUNNING)

    @property
    def seconds_valid(self) -> float:
        """How long it may be cached. Once a failure expires, the next viewer starts the analysis again."""
        if self.state is not State.FAILED:
            return math.inf
        return _BUSY_SECONDS if self.failure_code == HTTPStatus.SERVICE_UNAVAILABLE else _FAILURE_SECONDS

    @property
    def http_code(self) -> int:
        """The HTTP status code of a reply with this status."""
        if self.pending:
            return HTTPStatus.ACCEPTED
        return {State.DONE: HTTPStatus.OK, State.CANCELLED: HTTPStatus.CONFLICT}.get(
            self.state, self.failure_code
        )


QUEUED = Status(State.QUEUED, stage="Waiting for a free worker")
CRASHED = Status.failed(
    "This analysis was interrupted each time it was tried, most likely for lack of memory. "
    "Make the input smaller, or submit it again later.",
    HTTPStatus.INTERNAL_SERVER_ERROR,
)


def busy(limit: int, setting: str) -> Status:
    """The refusal of a job because a queue is full."""
    message = f"The server is busy: its queue of {limit} analyses ({setting}) is full. Try again in a moment."
    return Status.failed(message, HTTPStatus.SERVICE_UNAVAILABLE)
