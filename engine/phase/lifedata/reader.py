"""Life data from pasted text, a text file or a workbook.

A column gets a role only on evidence, and no row is dropped without a word. The source is cut into cells
(`sheets`, `grid`), the table is found among them (`table`), its columns get their roles (`age_roles`,
`other_roles`), and the rows are read (`lives`). Each step adds to one `Account`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.phase.lifedata.account import Account
from engine.phase.lifedata.age_roles import find_ages
from engine.phase.lifedata.independence import doubt_populations
from engine.phase.lifedata.layout import REPEATABLE, Choices, Layout
from engine.phase.lifedata.life_data import LifeData
from engine.phase.lifedata.lives import read_lives
from engine.phase.lifedata.numerals import DecimalMark
from engine.phase.lifedata.other_roles import find_other_roles
from engine.phase.lifedata.records import Life, Preview, Reading, Row
from engine.phase.lifedata.roles import COLUMN_ROLES, ColumnRole
from engine.phase.lifedata.sheets import find_parts
from engine.phase.lifedata.status import Statuses, read_statuses
from engine.phase.lifedata.table import Table, find_table
from engine.wording import quantity, quoted

_SHOWN_ROWS = 6
_CHOSEN_BY_NAME: tuple[ColumnRole, ...] = ("time", "status", "count", "mode", "group")


def read_life_data(
    source: str | bytes,
    *,
    time_column: str | int | None = None,
    status_column: str | int | None = None,
    count_column: str | int | None = None,
    mode_column: str | int | None = None,
    failed_when: str | None = None,
    decimal_mark: DecimalMark | None = None,
    sheet: str | None = None,
    as_of: str | None = None,
    group_column: str | int | None = None,
    roles: Mapping[str, ColumnRole] | None = None,
    answers: Mapping[str, str] | None = None,
) -> LifeData:
    r"""Read the data, and say how in its `reading`. Each option overrides a guess.

    Args:
        source: Text, or the bytes of a text file or an .xlsx workbook.
        time_column, status_column, count_column, mode_column: A heading, a number from 1, or "none".
        failed_when: The status values that mean failure, separated by commas.
        decimal_mark: "point" or "comma".
        sheet: The name of a workbook's sheet.
        as_of: The date or year at which units with no end date were last seen.
        group_column: The column whose values are populations to fit apart, or "none".
        roles: From a column's number, as text, to one of `COLUMN_ROLES`. Other columns are still recognised.
        answers: From a question to its answer, such as {"date_order": "dmy"}, as doubts offer them.

    >>> data = read_life_data("Pump test\nTime;Status;Qty\n12,5;failed;2\n30;suspended;75")
    >>> data.reading.summary, data.times.tolist()
    ('77 units, 2 failures', [12.5, 30.0])
    """
    account, roles = Account(answers or {}), roles or {}
    named = (time_column, status_column, count_column, mode_column, group_column)
    choices: Choices = dict(zip(_CHOSEN_BY_NAME, named, strict=True))
    first, *others = find_parts(source, decimal_mark, sheet, account)
    with _on_sheet(first.sheet):
        table = find_table(first.grid, decimal_mark, account)
        layout = Layout(table.columns, choices, roles)
        _find_roles(layout, account)
        statuses = _statuses(layout, failed_when, account)
        lives = read_lives(table, layout, statuses, as_of, failed=first.failed)
    _note_the_unused(layout, as_of, account)
    first_rows = tuple(Row(table.lines[life.row], *life[1:]) for life in lives[:_SHOWN_ROWS])
    rows = len(table.lines)
    for part in others:
        with _on_sheet(part.sheet):
            more = find_table(part.grid, decimal_mark, account)
            same = layout.carried_to(more.columns)
            _find_roles(same, account)
            lives += read_lives(more, same, _statuses(same, None, account), as_of, failed=part.failed)
            rows += len(more.lines)
    data = _life_data(lives)
    if not others:
        doubt_populations(table, layout, lives, data)
    reading = Reading(
        data.summary,
        tuple(dict.fromkeys(account.steps)),
        tuple(_keeping(doubt, roles, account.answers) for doubt in dict.fromkeys(account.doubts)),
        tuple(column.heading[:60] for column in table.columns),
        statuses.survivor_values if statuses else (),
        first_rows,
        _tally(rows, data) + (account.time_unit and f"; ages in {account.time_unit}"),
        _preview(table, layout),
    )
    return replace(data, reading=reading)


def preview_life_data(source: str | bytes, **options: Any) -> Preview | None:
    """The first rows and their columns' roles, even of data that is refused. None if there is no table.

    Args:
        source: Text, or the bytes of a text file or an .xlsx workbook.
        options: The keyword arguments of `read_life_data`.

    >>> preview_life_data("a,b,failed\\n12,7,1\\n30,9,0").roles
    ('ignore', 'ignore', 'status')
    """
    mark = options.get("decimal_mark")
    try:
        account = Account(options.get("answers") or {})
        table = find_table(find_parts(source, mark, options.get("sheet"), account)[0].grid, mark, account)
    except InputError:
        return None
    roles = options.get("roles") or {}
    try:
        layout = Layout(
            table.columns, {role: options.get(f"{role}_column") for role in _CHOSEN_BY_NAME}, roles
        )
    except InputError:
        # The menus must still show what was chosen, so that the user can mend it.
        layout = Layout(table.columns, {}, {})
        known = {number: role for number, role in roles.items() if role in COLUMN_ROLES}
        layout.roles = {c: known[str(c.position)] for c in table.columns if str(c.position) in known}
    for find in (find_ages, find_other_roles):
        with suppress(InputError):
            find(layout, account)
    return _preview(table, layout)


@contextmanager
def _on_sheet(name: str) -> Iterator[None]:
    """Where two sheets are read, a line number alone does not say where a problem is."""
    try:
        yield
    except InputError as error:
        if not name:
            raise
        place = f"On the sheet {quoted(name)}: "
        raise InputError.of(replace(each, message=place + each.message) for each in error.problems) from None


def _find_roles(layout: Layout, account: Account) -> None:
    find_ages(layout, account)
    find_other_roles(layout, account)


def _statuses(layout: Layout, failed_when: str | None, account: Account) -> Statuses | None:
    # With no other, a column of reasons for removal tells the status.
    if column := layout.column("status") or (layout.column("mode") if failed_when else None):
        return read_statuses(column, failed_when, account, bounded=bool(layout.having("lower")))
    if failed_when:
        raise InputError("There is no status column for this to apply to. Choose one.", "failed_when")
    return None


def _note_the_unused(layout: Layout, as_of: str | None, account: Account) -> None:
    unused = [
        c.name for c in layout.columns if layout.roles.get(c, "ignore") in ("ignore", "unit") and any(c.cells)
    ]
    if unused:
        account.steps.append(f"Not used: {', '.join(unused[:10])}{' and more' if unused[10:] else ''}.")
    if as_of and (layout.having("returns") or not layout.having("start_date")):
        doubt = f"The date {quoted(as_of)} was not used, since the ages do not come from dates."
        account.doubt(doubt, Override("Remove the date", {"as_of": None}))


def _life_data(lives: list[Life]) -> LifeData:
    _, times, failed, units, modes, lower, entries, groups = zip(*lives, strict=True) if lives else [()] * 8
    return LifeData.of(
        times,
        failed,
        counts=units,
        modes=modes if any(modes) else (),
        lower=[time if start is None else start for start, time in zip(lower, times, strict=True)],
        entries=entries,
        groups=groups if any(groups) else (),
    )


def _keeping(doubt: Doubt, roles: Mapping[str, ColumnRole], answers: Mapping[str, str]) -> Doubt:
    """An override replaces whole fields, so it must repeat the earlier choices that it does not undo."""
    overrides = []
    for label, fields in doubt.overrides:
        merged = dict(fields)
        if "answers" in fields:
            merged["answers"] = {**answers, **fields["answers"]}
        if "roles" in fields:
            moved = set(fields["roles"].values()) - set(REPEATABLE)
            merged["roles"] = {k: role for k, role in roles.items() if role not in moved} | fields["roles"]
        overrides.append(Override(label, merged))
    return Doubt(doubt, *overrides, line=doubt.line)


def _tally(rows: int, data: LifeData) -> str:
    unknown = int(data.counts[data.in_interval].sum())
    failures = quantity(data.failures, "failure") + (f" ({unknown:,} in intervals)" if unknown else "")
    return f"{quantity(rows, 'row')}: {failures}, {quantity(data.units - data.failures, 'survivor')}"


def _preview(table: Table, layout: Layout) -> Preview:
    shown = ([cell[:60] for cell in column.cells[:_SHOWN_ROWS]] for column in table.columns)
    return Preview(
        tuple(column.heading[:60] for column in table.columns),
        tuple(layout.roles.get(column, "ignore") for column in table.columns),
        tuple(table.lines[:_SHOWN_ROWS]),
        tuple(zip(*shown, strict=True)),
    )
