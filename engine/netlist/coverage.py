"""Whether cubes cover all inputs, by splitting on inputs as Espresso's tautology check does."""

from collections.abc import Sequence

_MAX_STEPS = 5_000_000
_CARE = str.maketrans("01-2", "1100")
_ONES = str.maketrans("01-2", "0100")


class TooHardError(Exception):
    """The search passed its limit on steps."""


class Coverage:
    """Searches that share one limit on their steps."""

    def __init__(self) -> None:
        self._steps = 0

    def gap(self, cubes: Sequence[str], width: int) -> str | None:
        """Inputs that lie in none of `cubes`, if there are any.

        >>> Coverage().gap(["1-", "00"], 2), Coverage().gap(["1-", "0-"], 2)
        ('01', None)
        """
        waiting = [(0, 0, list(map(_masks, cubes)))]
        while waiting:
            fixed, values, candidates = waiting.pop()
            self._steps += 1 + len(candidates)
            if self._steps > _MAX_STEPS:
                raise TooHardError
            meeting = [(care, ones) for care, ones in candidates if not (ones ^ values) & care & fixed]
            if not meeting:
                return f"{values:0{width}b}"
            care, ones = min(meeting, key=lambda cube: (cube[0] & ~fixed).bit_count())
            if free := care & ~fixed:
                bit = free & -free
                # The half that leaves the largest cube is tried first, as a gap is likelier there.
                waiting += [(fixed | bit, values | half & bit, meeting) for half in (ones, ~ones)]
        return None


def _masks(cube: str) -> tuple[int, int]:
    """The inputs that a cube fixes, and those that it fixes at 1."""
    return int(cube.translate(_CARE), 2), int(cube.translate(_ONES), 2)
