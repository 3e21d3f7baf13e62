"""Which of two error curves is the lower, and where."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from engine.hardening.curve.analysis import GRID, Curve, bisect_log, curve_of
from engine.hardening.curve.profile import Profile
from engine.hardening.curve.roots import signs_of_difference

_ROUNDING = 1e-10
_ROOTS_SHARE, _LEAST_SECONDS = 0.15, 0.2


class Stretch(NamedTuple):
    """A range of p in which one curve is the lower."""

    low: float
    high: float
    safer: str
    """"first" or "second"."""


class Ranking(NamedTuple):
    """The result of `ranking_of`."""

    stretches: tuple[Stretch, ...]
    crossings: tuple[float, ...]
    proved: bool
    """Whether it holds for every p up to 1/2. Otherwise it holds at the points of the grid."""


def ranking_of(first: Profile, second: Profile, seconds: float) -> Ranking:
    """From the roots of the curves' difference, if both are exact and a share of `seconds` finds them."""
    if first.polynomial and second.polynomial:
        allowed = max(_ROOTS_SHARE * seconds, _LEAST_SECONDS)
        if (signs := signs_of_difference(first.polynomial, second.polynomial, allowed)) is not None:
            ends = [*(sign.start for sign in signs[1:]), GRID[-1]] if signs else []
            stretches = tuple(
                Stretch(sign.start, end, "second" if sign.positive else "first")
                for sign, end in zip(signs, ends, strict=True)
            )
            return Ranking(stretches, tuple(ends[:-1]), True)
    stretches = stretches_on_grid(curve_of(first), curve_of(second))
    changes = ((before, after) for before, after in pairwise(stretches) if before.safer != after.safer)
    return Ranking(stretches, tuple(_crossing(first, second, *change) for change in changes), False)


def stretches_on_grid(first: Curve, second: Curve) -> tuple[Stretch, ...]:
    """The runs of points at which the two intervals are apart. Nothing is claimed between runs, or beyond them.

    Args:
        first: One design's error curve.
        second: The other's, at the same values of p.
    """
    points = zip(first.p, _safer(first, second), strict=True)
    runs = ((safer, [p for p, _ in run]) for safer, run in groupby(points, key=lambda point: point[1]))
    return tuple(Stretch(run[0], run[-1], safer) for safer, run in runs if safer)


def _safer(first: Curve, second: Curve) -> Iterator[str | None]:
    for place in range(len(first.p)):
        if first.high[place] < second.low[place] * (1 - _ROUNDING):
            yield "first"
        else:
            yield "second" if second.high[place] < first.low[place] * (1 - _ROUNDING) else None


def _crossing(first: Profile, second: Profile, before: Stretch, after: Stretch) -> float:
    lower, higher = (first, second) if before.safer == "first" else (second, first)
    return bisect_log(lambda p: lower.at(p).value < higher.at(p).value, before.high, after.low)
