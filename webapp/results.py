"""A result as it is sent and stored: JSON."""

import dataclasses
from collections.abc import Mapping
from enum import StrEnum
from functools import cached_property
from typing import Any, Self, TypeVar

import pydantic_core

from engine.collector import collector_paused
from webapp.decoding import from_json
from webapp.encoding import to_json

Json = dict[str, Any]
T = TypeVar("T")


class Keep(StrEnum):
    """How firmly the store holds a result."""

    CACHE = "cache"
    """It can be computed again, so it may be evicted."""
    COSTLY = "costly"
    """A slower machine might not reach it in time: never evicted, though a corrected engine refreshes it."""
    TIMED = "timed"
    """The clock shaped it, so it stays with its link as it is."""


@dataclasses.dataclass(frozen=True)
class Result:
    """The encoded result of one revision of an analysis."""

    body: bytes
    revision: int
    keep: Keep = Keep.CACHE
    syntheses: Mapping[str, str] = dataclasses.field(default_factory=dict, compare=False, repr=False)
    """The synthesised netlists that it rests on, by `Design.key`, on their way to being stored with its link."""

    @classmethod
    def of(cls, value: object, revision: int, keep: Keep = Keep.CACHE) -> Self:
        """Encode what an engine function returned."""
        return cls(pydantic_core.to_json(to_json(value)), revision, keep)

    @property
    def data(self) -> Json:
        """The result as plain JSON values, parsed anew each time."""
        parsed: Json = pydantic_core.from_json(self.body)
        return parsed

    def decoded(self, kind: type[T]) -> T:
        """The result as its analysis returned it. It is decoded once and shared between requests: never change it."""
        if kind not in self._decoded:
            with collector_paused():
                self._decoded[kind] = from_json(kind, self.data)
        value: T = self._decoded[kind]
        return value

    @cached_property
    def _decoded(self) -> dict[object, Any]:
        return {}
