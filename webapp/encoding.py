"""The engine's values as JSON."""

import math
from collections.abc import Mapping
from enum import Enum
from fractions import Fraction
from typing import Any

import numpy as np

from engine.results import field_names


def to_json(value: Any) -> Any:
    """Plain JSON values. A fraction becomes "5/8"; NaN and the infinities become null."""
    kind: type = type(value)
    if kind is float:
        return value if math.isfinite(value) else None
    if kind in (str, int, bool) or value is None:
        return value
    if field_names(kind):
        return {name: to_json(getattr(value, name)) for name in field_names(kind)}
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


def fields_of(record: Any) -> dict[str, Any]:
    """A record's fields, as keywords for a class that extends it."""
    return {name: getattr(record, name) for name in field_names(record.__class__)}
