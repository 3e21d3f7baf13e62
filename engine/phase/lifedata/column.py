"""A column of the table, and what its cells show it to be."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from engine.doubts import Override
from engine.phase.lifedata.dates import is_date
from engine.phase.lifedata.headings import Hint, heading_hint
from engine.phase.lifedata.numerals import age_range, numeral
from engine.phase.lifedata.roles import COLUMN_ROLES, ColumnRole
from engine.phase.lifedata.vocabulary import MISSING, NO, UNBOUNDED, YES, censoring, status_meaning

SAMPLED_ROWS = 300

_Value = TypeVar("_Value")


def code(cell: str) -> str:
    """A status as it is compared: 1.0 is 1, and case does not matter."""
    return re.sub(r"(?<=[0-9])[.,]0+$", "", cell.casefold().removeprefix("'"))


def is_number(cell: str) -> bool:
    """Whether the cell holds a number or a range of them, and is no date."""
    return bool(numeral(cell) or age_range(cell)) and not is_date(cell)


def is_open(cell: str) -> bool:
    """Whether the cell gives no bound to an interval."""
    return cell.casefold() in MISSING or cell.casefold() in UNBOUNDED


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    heading: str
    cells: list[str]

    @property
    def name(self) -> str:
        return f"'{self.heading[:60]}'" if self.heading else f"column {self.position}"

    def chosen_as(self, part: str) -> Override:
        """The answer to a doubt that gives this column a part with a request field of its own."""
        return Override(f"Take the {part} from {self.name}", {f"{part}_column": str(self.position)})

    def given(self, role: ColumnRole) -> Override:
        """The answer to a doubt that gives this column a role."""
        return Override(f"{self.name}: {COLUMN_ROLES[role].lower()}", {"roles": {str(self.position): role}})

    def each(self, read: Callable[[str], _Value]) -> list[_Value]:
        """Every cell's reading. Equal cells are read once."""
        known = {cell: read(cell) for cell in dict.fromkeys(self.cells)}
        return [known[cell] for cell in self.cells]

    @cached_property
    def hint(self) -> Hint | None:
        return heading_hint(self.heading)

    @cached_property
    def values(self) -> list[str]:
        """The distinct values, in lower case and order of appearance, leaving out the missing."""
        return [
            value for value in dict.fromkeys(map(code, dict.fromkeys(self.cells))) if value not in MISSING
        ]

    @cached_property
    def sample(self) -> list[str]:
        """Some cells that are filled."""
        cells = [cell for cell in self.cells[:SAMPLED_ROWS] if not is_open(cell)]
        return cells or [value for value in self.values[:SAMPLED_ROWS] if not is_open(value)]

    @cached_property
    def numbers(self) -> list[float | None]:
        """The first cells' values, good enough to compare columns by."""
        found = map(numeral, self.cells[:SAMPLED_ROWS])
        return [number and (number.value("point") or number.value("comma")) for number in found]

    @cached_property
    def is_numeric(self) -> bool:
        """Mostly numbers, that is: a slip in one cell must be reported, not change the column's part."""
        return self._mostly(is_number)

    @cached_property
    def holds_dates(self) -> bool:
        dated = [cell for cell in self.sample if status_meaning(cell) is None]
        return bool(dated) and 2 * sum(map(is_date, dated)) > len(dated)

    @cached_property
    def holds_years(self) -> bool:
        """Or other dates in digits alone, such as 20241231."""
        numbers = [code(cell) for cell in self.sample if is_number(cell) and code(cell) not in ("0", "9999")]
        return self.is_numeric and bool(numbers) and all(is_date(n, digits_only=True) for n in numbers)

    @property
    def holds_day_numbers(self) -> bool:
        """Whether they could be a spreadsheet's dates, from 1927 to 2091, that have lost their format."""
        return self.is_numeric and all(10_000 < number < 70_000 for number in self.numbers if number)

    @property
    def holds_ranges(self) -> bool:
        return self._mostly(lambda cell: bool(age_range(cell)) and not is_date(cell))

    @property
    def is_two_valued(self) -> bool:
        return bool(self.values) and set(self.values) <= YES | NO | {"f"}

    @property
    def is_whole(self) -> bool:
        return all(value.isascii() and value.isdigit() for value in self.values)

    @property
    def is_row_number(self) -> bool:
        cells = self.cells
        counting = (cells == [str(number) for number in range(first, first + len(cells))] for first in (0, 1))
        return len(cells) > 2 and cells[1] in ("1", "2") and any(counting)

    @property
    def is_worded(self) -> bool:
        """Whether most of its few values are words such as "failed" and "suspended"."""
        known = sum(status_meaning(value) is not None or bool(censoring(value)) for value in self.values[:20])
        return len(self.values) <= 20 and 2 * known >= len(self.values)

    def is_mostly_below(self, other: "Column") -> bool:
        pairs = zip(self.numbers, other.numbers, strict=True)
        below = [first <= second for first, second in pairs if first is not None and second is not None]
        return sum(below) >= 0.65 * len(below)

    def follows_from(self, other: "Column") -> bool:
        """Whether its cell is the same wherever the other's is, so that it tells nothing more."""
        return len(set(zip(self.cells, other.cells, strict=True))) == len(set(other.cells))

    def _mostly(self, holds: Callable[[str], bool]) -> bool:
        return bool(self.sample) and 2 * sum(map(holds, self.sample)) >= len(self.sample)
