"""A result as it is sent, stored and shown: JSON."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from enum import Enum, StrEnum
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import pydantic_core

from engine import Doubt

Json = dict[str, Any]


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

    @classmethod
    def of(cls, value: object, revision: int, keep: Keep = Keep.CACHE) -> Self:
        """Encode what an engine function returned."""
        return cls(pydantic_core.to_json(to_json(value)), revision, keep)

    @cached_property
    def data(self) -> Json:
        """The decoded result. It is shared between requests: never change it."""
        decoded: Json = pydantic_core.from_json(self.body)
        return decoded


def fields_of(record: Any) -> dict[str, Any]:
    """The fields of a dataclass or named tuple, so that more can be put beside them."""
    return {name: getattr(record, name) for name in _field_names(record.__class__)}


def doubt_details(doubts: Iterable[Doubt]) -> list[Json]:
    """What goes beside `doubts`, which in JSON are plain sentences."""
    return [{"line": doubt.line, "overrides": doubt.overrides} for doubt in doubts]


def to_json(value: Any) -> Any:
    """Plain JSON values. A fraction becomes "5/8"; NaN and the infinities become null."""
    kind: type = type(value)
    if kind is float:
        return value if math.isfinite(value) else None
    if kind in (str, int, bool) or value is None:
        return value
    if _field_names(kind):
        return {name: to_json(getattr(value, name)) for name in _field_names(kind)}
    match value:
        case list() | tuple() | range():
            return [to_json(item) for item in value]
        case np.ndarray() if value.dtype.kind in "biuf" and np.isfinite(value).all():
            return value.tolist()
        case np.ndarray() | np.generic():
            return to_json(value.tolist())
        case Mapping():
            return {str(key): to_json(item) for key, item in value.items()}
        case Enum():
            return value.value
        case Fraction() | str():
            return str(value)
    raise TypeError(f"a result cannot hold a {kind.__name__}")


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    if dataclasses.is_dataclass(kind):
        return tuple(field.name for field in dataclasses.fields(kind) if not field.name.startswith("_"))
    return getattr(kind, "_fields", ())
