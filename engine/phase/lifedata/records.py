"""Right-censored life data, and the account of how it was read."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Flags, Floats
from engine.doubts import Doubt
from engine.errors import InputError
from engine.wording import quantity

MAX_ROWS = 500_000
MAX_UNITS = 10**9
SHORTEST, LONGEST = 1e-100, 1e100


@dataclass(frozen=True)
class Row:
    """One row as it was understood."""

    line: int
    time: float
    failed: bool
    count: int
    mode: str


@dataclass(frozen=True)
class Reading:
    """How a text or workbook was read. `doubts` are guesses and omissions that the user should check.

    `survivor_values` are the statuses taken for survivors: as `failed_when`, they give the opposite reading.
    """

    summary: str
    steps: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    columns: tuple[str, ...]
    survivor_values: tuple[str, ...]
    first_rows: tuple[Row, ...]


@dataclass(frozen=True, eq=False)
class LifeData:
    """Rows of `counts` units that failed at, or were still working at, `times`. Make one with `of`.

    `modes` names each row's failure mode, or is empty.
    """

    times: Floats
    failed: Flags
    counts: Floats
    modes: tuple[str, ...] = ()
    reading: Reading | None = None

    @classmethod
    def of(
        cls,
        times: ArrayLike,
        failed: ArrayLike = True,
        *,
        counts: ArrayLike = 1,
        modes: tuple[str, ...] = (),
    ) -> Self:
        """Check the rows. One value of `failed` or `counts` serves them all.

        >>> LifeData.of([12, 30, 41], [True, False, True], counts=[1, 5, 2]).summary
        '8 units, 3 failures'
        """
        ages = np.asarray(times, dtype=float).ravel()
        if any(np.shape(part) not in ((), ages.shape) for part in (failed, counts, modes or "")):
            raise InputError("Every time needs one status, one count and one mode.", "data")
        numbers = np.broadcast_to(np.asarray(counts, dtype=float), ages.shape)
        if not np.all((ages == 0) | ((ages >= SHORTEST) & (ages <= LONGEST))):
            raise InputError("A time is zero, or a number from 1e-100 to 1e100.", "data")
        if not np.all((numbers >= 0) & (numbers == np.floor(numbers))):
            raise InputError("A count is a whole number, zero or more.", "data")
        if len(ages) > MAX_ROWS or numbers.sum() > MAX_UNITS:
            raise InputError(f"The limits are {MAX_ROWS:,} rows and {MAX_UNITS:,} units. Use fewer.", "data")
        return cls(ages, np.broadcast_to(np.asarray(failed, dtype=bool), ages.shape), numbers, tuple(modes))

    @property
    def units(self) -> int:
        return int(self.counts.sum())

    @property
    def failures(self) -> int:
        return int(self.counts[self.failed].sum())

    @property
    def summary(self) -> str:
        return f"{quantity(self.units, 'unit')}, {quantity(self.failures, 'failure')}"
