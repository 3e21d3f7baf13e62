"""A table whose columns have their roles, read into lives."""

from engine.errors import InputError
from engine.phase.lifedata.account import lines_phrase
from engine.phase.lifedata.ages import Age, read_ages, read_intervals
from engine.phase.lifedata.calendar_ages import ages_from_dates
from engine.phase.lifedata.independence import separate_lives
from engine.phase.lifedata.layout import DATES, LISTS, TALLIES, Layout
from engine.phase.lifedata.records import Life
from engine.phase.lifedata.roles import COLUMN_ROLES, ColumnRole
from engine.phase.lifedata.rows import labels, unit_lives
from engine.phase.lifedata.status import Statuses
from engine.phase.lifedata.table import Table
from engine.phase.lifedata.tallies import tally_lives
from engine.phase.lifedata.warranty import chart_lives
from engine.wording import quoted

_NO_GROUP = "(blank)"

_EXCLUDED: dict[tuple[ColumnRole, ...], tuple[ColumnRole, ...]] = {
    ("returns",): ("time", "status", "mode", "entry", "lower", "upper", *DATES[1:], *LISTS, *TALLIES),
    LISTS: ("time", "status", "entry", "lower", "upper", *DATES, *TALLIES),
    DATES: ("time", "upper"),
    TALLIES: ("status", "count"),
    ("time",): ("upper",),
    ("failures",): ("cumulative_failures",),
}


def read_lives(
    table: Table, layout: Layout, statuses: Statuses | None, as_of: str | None, *, failed: bool | None
) -> list[Life]:
    """Every life in the table. `failed` is the status of rows that do not tell theirs, if it is known."""
    _check_roles(layout)
    group = layout.column("group")
    groups = [label or _NO_GROUP if group else "" for label in labels(table, group, "Groups")]
    entries = None
    if layout.having("returns"):
        lives = chart_lives(table, layout)
    elif layout.having(*LISTS):
        lives = _listed_lives(table, layout)
    else:
        ages, entries = _ages(table, layout, as_of)
        _account_for_rows_without_age(table, ages)
        if layout.having(*TALLIES):
            lives = tally_lives(table, layout, ages, groups)
        else:
            lives = unit_lives(table, layout, ages, statuses, failed=failed)
    if group:
        lives = [life._replace(group=groups[life.row]) for life in lives]
    if entries:
        lives = [_entered(table, life, entries[life.row]) for life in lives]
    table.account.refuse_if_wrong()
    return separate_lives(table, layout, lives)


def _check_roles(layout: Layout) -> None:
    for roles, excluded in _EXCLUDED.items():
        first, second = layout.column(*roles), layout.column(*excluded)
        if first and second:
            one, other = (f"{c.name} as {quoted(COLUMN_ROLES[layout.roles[c]])}" for c in (first, second))
            raise InputError(f"{one} does not go with {other}. Change one of these roles.", "roles")


def _ages(table: Table, layout: Layout, as_of: str | None) -> tuple[list[Age | None], list[float] | None]:
    """Each row's age, and its age at entry if the table has one."""
    entries, lower = None, layout.column("lower")
    if layout.having("start_date"):
        if lower and lower.is_numeric and not lower.holds_years:
            raise InputError(
                f"Beside dates, an interval's start is a date too, and {lower.name} is not.", "roles"
            )
        ages, entries = ages_from_dates(table, layout, as_of)
    elif lower or layout.having("upper"):
        ages = read_intervals(
            table, lower, layout.having("upper", "time")[0], stated=bool(layout.having("status"))
        )
    else:
        ages = read_ages(table, layout.having("time")[0])
    if entry := layout.column("entry"):
        table.account.steps.append(f"Units came under observation at {entry.name}.")
        entries = entries or [age.time if age else 0.0 for age in read_ages(table, entry, bound=True)]
    return ages, entries


def _account_for_rows_without_age(table: Table, ages: list[Age | None]) -> None:
    reported = {problem.line for problem in table.account.problems}
    lines = [line for line, age in zip(table.lines, ages, strict=True) if not age and line not in reported]
    if not lines:
        return
    doubt = f"{lines_phrase(lines)} left out for having no time."
    if table.account.ask("no_age", "skip", doubt, line=lines[0]) == "refuse":
        for line in lines:
            table.account.report("This row has no time. Give it one, or remove it.", line)


def _listed_lives(table: Table, layout: Layout) -> list[Life]:
    """Several lists of failures are groups, named by their headings."""
    apart = (
        layout.wants("group") and not layout.having("survivor_times") and layout.having("failure_times")[1:]
    )
    lives: list[Life] = []
    for column in layout.having(*LISTS):
        failed = layout.roles[column] == "failure_times"
        listed = unit_lives(table, layout, read_ages(table, column), None, failed=failed)
        table.account.steps.append(f"Those in {column.name} are {'failures' if failed else 'survivors'}.")
        lives += [life._replace(group=column.name.strip("'")) for life in listed] if apart else listed
    return sorted(lives, key=lambda life: life.row)


def _entered(table: Table, life: Life, entry: float) -> Life:
    """A unit was working when it entered, so an interval that begins earlier begins there."""
    if entry > life.time:
        message = f"This unit enters at the age {entry:g}, after its last age of {life.time:g}. Mend one."
        table.account.report(message, table.lines[life.row])
    return life._replace(entry=entry, lower=None if life.lower is None else max(life.lower, entry))
