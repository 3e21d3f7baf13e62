"""A result's JSON, read back into the dataclasses and named tuples that it was written from.

A result may have been stored by an older release. A field that it lacks takes its default, and a field that has
since been dropped is ignored. A `null` becomes None where the type allows that, and NaN in any other number.

The work goes a column at a time, so that a table of 30,000 rows has the type of each field looked up once.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain, islice
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from engine.results import field_names


def from_json(kind: Any, value: Any) -> Any:
    """The inverse of `to_json`, for a value of the type `kind`.

    >>> from_json(dict[str, tuple[Fraction | None, float]], {"a": ["5/8", None]})
    {'a': (Fraction(5, 8), nan)}
    """
    return _column(kind, [value])[0]


def _column(kind: Any, values: Sequence[Any]) -> Sequence[Any]:
    """Decode values that all have one type."""
    origin, arguments = get_origin(kind) or kind, get_args(kind)
    if not values or kind in (str, int, bool):
        return values
    if kind is float:
        return [math.nan if value is None else value for value in values]
    if origin in (Union, UnionType):
        return _alternatives(arguments, values)
    if origin is np.ndarray:
        return [np.array(value, float) for value in values]
    if origin is tuple:
        return _tuples(arguments, values)
    if origin in (dict, Mapping):
        return [dict(zip(each, _column(arguments[1], [*each.values()]), strict=True)) for each in values]
    if field_names(kind):
        return _records(kind, values)
    if isinstance(kind, type) and issubclass(kind, Fraction | str):
        return [kind(value) for value in values]
    return [_untyped(value) for value in values]


def _alternatives(kinds: Sequence[Any], values: Sequence[Any]) -> list[Any]:
    kinds = [kind for kind in kinds if kind is not NoneType]
    present = [value for value in values if value is not None]
    if len(kinds) == 1:
        decoded = iter(_column(kinds[0], present))
    else:
        decoded = (from_json(_best_match(kinds, value), value) for value in present)
    return [None if value is None else next(decoded) for value in values]


def _best_match(kinds: Sequence[Any], value: Any) -> Any:
    """Of several kinds of record, the one that shares the most fields with a JSON object."""
    if not isinstance(value, dict):
        return Any
    return max(kinds, key=lambda kind: len(value.keys() & field_names(kind)))


def _tuples(kinds: Sequence[Any], values: Sequence[Any]) -> list[tuple[Any, ...]]:
    if kinds[-1] is Ellipsis:
        items = iter(_column(kinds[0], list(chain.from_iterable(values))))
        return [tuple(islice(items, len(value))) for value in values]
    columns = [_column(kind, [value[place] for value in values]) for place, kind in enumerate(kinds)]
    return list(zip(*columns, strict=True))


def _records(kind: Any, values: Sequence[Any]) -> list[Any]:
    types = _field_types(kind)
    names = tuple(name for name in field_names(kind) if name in values[0])
    columns = [_column(types[name], [value[name] for value in values]) for name in names]
    if issubclass(kind, tuple) and names == field_names(kind):
        return list(map(kind._make, zip(*columns, strict=True)))  # several times quicker than keywords
    return [
        kind(**{name: column[row] for name, column in zip(names, columns, strict=True)})
        for row in range(len(values))
    ]


def _untyped(value: Any) -> Any:
    return tuple(map(_untyped, value)) if isinstance(value, list) else value


_field_types = cache(get_type_hints)
