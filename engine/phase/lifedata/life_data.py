"""Life data: exact, right-, left- and interval-censored ages, with late entry and groups."""

from dataclasses import dataclass, field
from itertools import compress
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats
from engine.errors import InputError
from engine.phase.lifedata.records import Reading
from engine.results import Summarised
from engine.wording import quantity

MAX_ROWS = 500_000
MAX_UNITS = 10**9
SHORTEST, LONGEST = 1e-100, 1e100


@dataclass(frozen=True, eq=False)
class LifeData(Summarised):
    """Rows of `counts` units that failed by, or were still working at, `times`. Make one with `of`.

    A failure lies in (`lower`, `times`]: it is exact where the two are equal, and left-censored where `lower` is 0.
    `entries` are the ages at which observation began. `modes` and `groups` label each row, or are empty.
    """

    times: Floats
    failed: Flags
    counts: Floats
    modes: tuple[str, ...] = ()
    reading: Reading | None = None
    lower: Floats = field(default_factory=lambda: np.empty(0))
    entries: Floats = field(default_factory=lambda: np.empty(0))
    groups: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.lower):
            object.__setattr__(self, "lower", self.times)
        if not len(self.entries):
            object.__setattr__(self, "entries", np.zeros_like(self.times))
        object.__setattr__(self, "doubts", self.reading.doubts if self.reading else ())

    @classmethod
    def of(
        cls,
        times: ArrayLike,
        failed: ArrayLike = True,
        *,
        counts: ArrayLike = 1,
        modes: tuple[str, ...] = (),
        lower: ArrayLike | None = None,
        entries: ArrayLike = 0,
        groups: tuple[str, ...] = (),
    ) -> Self:
        """Check the rows. One value of `failed`, `counts` or `entries` serves them all. A survivor needs no `lower`.

        >>> LifeData.of([12, 30, 41], [True, False, True], counts=[1, 5, 2]).summary
        '8 units, 3 failures'
        """
        ages = np.asarray(times, dtype=float).ravel()
        columns = (failed, counts, ages if lower is None else lower, entries)
        if any(np.shape(part) not in ((), ages.shape) for part in (*columns, modes or "", groups or "")):
            raise InputError("Every time needs one status, one count and one mode.", "data")
        status, numbers, starts, entered = (
            np.broadcast_to(np.asarray(c, float), ages.shape) for c in columns
        )
        has_failed = status != 0
        starts = np.where(has_failed, starts, ages)
        if not all(np.all((t == 0) | ((t >= SHORTEST) & (t <= LONGEST))) for t in (ages, starts, entered)):
            raise InputError("A time is zero, or a number from 1e-100 to 1e100.", "data")
        if np.any(starts > ages) or np.any(entered > starts):
            raise InputError("An interval must not end before it starts, nor start before its entry.", "data")
        if not np.all((numbers >= 0) & (numbers == np.floor(numbers))):
            raise InputError("A count is a whole number, zero or more.", "data")
        if len(ages) > MAX_ROWS or numbers.sum() > MAX_UNITS:
            raise InputError(f"The limits are {MAX_ROWS:,} rows and {MAX_UNITS:,} units. Use fewer.", "data")
        return cls(ages, has_failed, numbers, tuple(modes), None, starts, entered, tuple(groups))

    @property
    def units(self) -> int:
        return int(self.counts.sum())

    @property
    def failures(self) -> int:
        return int(self.counts[self.failed].sum())

    @property
    def in_interval(self) -> Flags:
        """The failures whose age is not known exactly."""
        return self.lower < self.times

    @property
    def summary(self) -> str:
        return f"{quantity(self.units, 'unit')}, {quantity(self.failures, 'failure')}"

    def by_group(self) -> dict[str, Self]:
        """Each group's rows, in order of first appearance."""
        labels = np.array(self.groups, object)
        return {name: self._rows(labels == name) for name in dict.fromkeys(self.groups)}

    def _rows(self, chosen: Flags) -> Self:
        modes = tuple(compress(self.modes, chosen))
        columns = (self.times, self.failed, self.counts, self.lower, self.entries)
        times, failed, counts, lower, entries = (column[chosen] for column in columns)
        return self.of(times, failed, counts=counts, modes=modes, lower=lower, entries=entries)
