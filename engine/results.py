"""What the results of analyses have in common."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cache, wraps
from numbers import Number
from typing import ParamSpec, TypeVar

import numpy as np

from engine.doubts import Doubt

_MAX_ITEMS = 4
_MAX_TEXT = 70


class Summarised:
    """A base for dataclasses that may be large. They print their figures, and only the size of their tables.

    >>> @dataclasses.dataclass
    ... class Ranking(Summarised):
    ...     total: float
    ...     gates: tuple[int, ...]
    >>> Ranking(4.9375, tuple(range(30_000)))
    Ranking
      total: 4.9375
      gates: 30,000 items
    """

    doubts: tuple[Doubt, ...] = ()
    """Guesses about the input that could change this answer."""

    def __init_subclass__(cls) -> None:
        # `dataclass` writes its own `__repr__` unless the class itself has one.
        if "__repr__" not in vars(cls):
            cls.__repr__ = Summarised.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        lines = [type(self).__name__]
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            is_shown = field.repr and field.name != "doubts" and not field.name.startswith("_")
            if is_shown and (shown := _brief(getattr(self, field.name))):
                lines.append(f"  {field.name}: {shown}")
        return "\n".join([*lines, *(f"  doubt: {doubt}" for doubt in self.doubts)])


_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result", bound=Summarised)


def passes_on_doubts(analyse: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Give an analysis's result the doubts of the circuits or the data that it was given."""

    @wraps(analyse)
    def with_doubts(*arguments: _Parameters.args, **options: _Parameters.kwargs) -> _Result:
        result = analyse(*arguments, **options)
        inputs = (each for each in (*arguments, *options.values()) if isinstance(each, Summarised))
        object.__setattr__(result, "doubts", tuple(dict.fromkeys(d for each in inputs for d in each.doubts)))
        return result

    return with_doubts


def _brief(value: object) -> str:
    """A value in a few words; nothing for one that is absent or empty."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, str | Number):
        text = " ".join(str(value).split())
        return text if len(text) <= _MAX_TEXT else f"{text[:_MAX_TEXT]}…"
    if isinstance(value, np.ndarray) and value.ndim > 1:
        return f"{' × '.join(map(str, value.shape))} matrix"
    kind: type = type(value)
    if names := field_names(kind):
        fields = ((name, getattr(value, name)) for name in names)
        figures = [f"{name}={_brief(each)}" for name, each in fields if isinstance(each, Number)]
        return f"{kind.__name__}({', '.join([*figures[:_MAX_ITEMS], '…'][: len(names)])})"
    if not isinstance(value, list | tuple | Mapping | np.ndarray):
        return kind.__name__
    first = next(iter(value), None)
    if 0 < len(value) <= _MAX_ITEMS and isinstance(first, str | Number) and not isinstance(value, Mapping):
        return ", ".join(map(_brief, value))
    row: type = type(first)
    if columns := field_names(row):
        return f"{len(value):,} × {row.__name__}({', '.join(columns)})"
    return f"{len(value):,} items" if len(value) else ""


@cache
def field_names(kind: type) -> tuple[str, ...]:
    """The public fields of a dataclass or named tuple; none for any other type."""
    if dataclasses.is_dataclass(kind):
        return tuple(field.name for field in dataclasses.fields(kind) if not field.name.startswith("_"))
    return getattr(kind, "_fields", ())
