"""Which columns say what became of the units, and how many they are."""

from itertools import pairwise

from engine.phase.lifedata.account import Account
from engine.phase.lifedata.column import Column, is_open
from engine.phase.lifedata.headings import (
    counts_something,
    is_bare_censor,
    plainly_counts_units,
    says_cumulative,
    says_remaining,
    says_withdrawn,
)
from engine.phase.lifedata.layout import DATES, LISTS, TALLIES, Layout, without
from engine.phase.lifedata.roles import ColumnRole
from engine.phase.lifedata.vocabulary import status_meaning

_MAX_STATUS_WORDS = 7


def find_other_roles(layout: Layout, account: Account) -> None:
    """Give the roles that are left, once the ages are found, and own up to columns that were passed over."""
    if not layout.having("returns", *LISTS):
        _take(layout, "mode", next(iter(layout.free("mode")), None))
        if layout.having(*TALLIES) or not (
            layout.having("status", "count") or layout.declined - {"group", "mode"}
        ):
            _take_tallies(layout, account)
        if not layout.having(*TALLIES):
            _take_unit_rows(layout, account)
    _doubt_the_unused(layout, account)


def _take(layout: Layout, role: ColumnRole, column: Column | None) -> None:
    if column and layout.wants(role):
        layout.roles[column] = role


def _take_unit_rows(layout: Layout, account: Account) -> None:
    status = _status(layout)
    if (
        status
        and layout.wants("status")
        and any(len(value.split()) > _MAX_STATUS_WORDS for value in status.values[:100])
    ):
        doubt = f"{status.name} holds sentences, and was not used. If it tells failures from survivors, choose it."
        account.doubt(doubt, status.chosen_as("status"), without("status"))
    else:
        _take(layout, "status", status)
    _take(layout, "unit", next(iter(layout.free("unit")), None))
    if layout.wants("count"):
        _take(layout, "count", _count(layout, account))
    if layout.having("status"):
        wordy = (c for c in layout.free() if not c.heading and not c.is_numeric and not c.holds_dates)
        _take(
            layout, "mode", next((c for c in wordy if 1 < len(c.values) <= min(10, len(c.cells) // 2)), None)
        )
    elif layout.wants("status") and not layout.having("failure_date", "lower"):
        unread = [c for c in layout.free(None) if len(c.values) == 2 and len(c.cells) > 2]
        for column in unread[:1]:
            doubt = f"If {column.name} tells failures from survivors, choose it as the status column."
            account.doubt(doubt, column.chosen_as("status"), without("status"))


def _status(layout: Layout) -> Column | None:
    named = [c for c in layout.columns if c not in layout.roles and c.values]
    named = [c for c in named if c.hint in ("status", "failed", "survived") and not c.holds_dates]
    unnamed = [c for c in layout.columns if c not in layout.roles and c.hint in (None, "upper") and c.values]
    readable = [c for c in named if c.is_worded or c.is_two_valued]
    readable.sort(key=lambda c: not (c.is_two_valued or _tells_both(c) or c.hint != "status"))
    # "s" after every number is seconds.
    spelled = [c for c in unnamed if c.is_worded and (c.values != ["s"] or "" in c.cells)]
    spelled += [c for c in layout.free("group", "unit", "other") if _tells_both(c) and len(c.values[0]) > 1]
    # A column of ones beside one of zeros and ones is the count.
    flags = sorted((c for c in unnamed if c.is_two_valued), key=lambda c: -len(c.values))
    upper = layout.column("upper")
    if layout.having("failure_date") or (upper and any(map(is_open, upper.cells))):
        # The ages tell who failed already, so only a status that plainly says more is taken.
        return next(
            (c for c in readable + spelled if c.is_worded or (c.hint != "status" and not upper)), None
        )
    return next(iter(readable + spelled + named + flags), None)


def _tells_both(column: Column) -> bool:
    return len(column.values) <= 20 and set(map(status_meaning, column.values)) >= {True, False}


def _count(layout: Layout, account: Account) -> Column | None:
    named = sorted(layout.numeric("count"), key=lambda column: not plainly_counts_units(column.heading))
    tally = [
        c for c in layout.numeric("failed") if counts_something(c.heading) and not _repeats_status(c, layout)
    ]
    for column in (named or tally)[:1]:
        if column.position == 1 and column.heading[0] in "Nn" and column.is_row_number:
            doubt = f"The column {column.name} was taken for row numbers. If it holds counts, choose it."
            account.doubt(doubt, column.chosen_as("count"), without("count"))
            return None
        if plainly_counts_units(column.heading) or column.values == ["1"]:
            return column
        unit = layout.column("unit")
        if not column.is_whole or "0" in column.values or (unit and len(unit.values) == len(unit.cells)):
            if column.is_whole:
                doubt = f"{column.name} was not taken for numbers of units. If it holds them, choose it."
                account.doubt(doubt, column.chosen_as("count"), without("count"))
            return None
        if named:
            doubt = f"{column.name} was taken for the number of units in each row. If it is not, say so."
            account.doubt(doubt, without("count"), column.chosen_as("count"))
        return column
    if any(column.heading for column in layout.columns):
        return None
    whole = next((c for c in layout.free() if c.is_whole and not c.is_row_number), None)
    if whole and whole.values != ["1"]:
        doubt = f"Column {whole.position} has no heading, and was taken for numbers of units."
        account.doubt(doubt, without("count"), whole.chosen_as("count"))
    return whole


def _repeats_status(column: Column, layout: Layout) -> bool:
    status = layout.column("status")
    return bool(status and column.is_two_valued and column.follows_from(status))


def _take_tallies(layout: Layout, account: Account) -> None:
    """Numbers failed at each age, beside numbers withdrawn, on test or left working."""
    failed = layout.column("failures", "cumulative_failures") or min(
        layout.numeric("failed"), key=lambda column: says_cumulative(column.heading), default=None
    )
    survived = min(layout.numeric("survived"), key=lambda c: says_remaining(c.heading), default=None)
    at_risk = next(iter(layout.numeric("at_risk")), None)
    count = next((c for c in layout.numeric("count") if plainly_counts_units(c.heading)), None)
    if not layout.having(*TALLIES):
        if not failed and survived and _counts_down(survived):
            if not layout.free("status") and not any(c.is_worded for c in layout.free(None)):
                _take(layout, "remaining", survived)
            return
        if not failed or not _is_tally(layout, failed, survived or at_risk, count):
            return
    if failed and failed not in layout.roles:
        layout.roles[failed] = _failures_role(failed, account, alone=not (survived or at_risk or count))
    if survived and not layout.having("survivors", "remaining"):
        _take(layout, _survivors_role(survived, failed, account), survived)
    _take(layout, "at_risk", at_risk)
    if (
        count
        and failed
        and not layout.having("at_risk", "survivors", "remaining")
        and failed.is_mostly_below(count)
    ):
        layout.roles[count] = "at_risk"
        doubt = f"{count.name} was read as the number on test, of which {failed.name} failed. If not, choose its role."
        account.doubt(doubt, count.given("ignore"), count.given("at_risk"))


def _counts_down(column: Column) -> bool:
    numbers = [number or 0 for number in column.numbers]
    falling = (
        numbers == sorted(numbers, reverse=True) and numbers[0] > 2 and not says_withdrawn(column.heading)
    )
    return column.is_whole and not column.is_two_valued and (falling or says_remaining(column.heading))


def _is_tally(layout: Layout, failed: Column, rest: Column | None, count: Column | None) -> bool:
    if failed.is_two_valued and (count or layout.having(*DATES)):
        return False
    if rest:
        return counts_something(failed.heading) or not (rest.is_two_valued and is_bare_censor(rest.heading))
    flags = [c for c in layout.free("failed", "survived") if c.is_two_valued and not c.is_numeric]
    if flags or failed.is_two_valued or any(c.hint == "status" or c.is_worded for c in layout.free()):
        return False
    is_code = set(failed.values) <= set("0123")
    return counts_something(failed.heading) or says_cumulative(failed.heading) or bool(count and not is_code)


def _failures_role(column: Column, account: Account, *, alone: bool) -> ColumnRole:
    numbers = [number for number in column.numbers if number is not None]
    rising = len(numbers) > 3 and all(first < second for first, second in pairwise(numbers))
    if says_cumulative(column.heading) or (rising and "total" in column.heading.casefold()):
        doubt = f"{column.name} was read as a running total, so each row adds its increase. If not, choose its role."
        account.doubt(doubt, column.given("failures"), column.given("cumulative_failures"))
        return "cumulative_failures"
    if rising and alone:
        doubt = f"{column.name} only rises, but was read as each row's own failures. If it is a running total, say so."
        account.doubt(doubt, column.given("cumulative_failures"), column.given("failures"))
    return "failures"


def _survivors_role(column: Column, failed: Column | None, account: Account) -> ColumnRole:
    """Survivors are withdrawn in their row, unless their number falls with the failures."""
    if not failed or says_remaining(column.heading):
        return "remaining"
    if says_withdrawn(column.heading) or column.is_two_valued:
        return "survivors"
    left, lost = ([number or 0 for number in each.numbers] for each in (column, failed))
    if says_cumulative(failed.heading):
        lost = [second - first for first, second in pairwise([0, *lost])]
    falls = [first - second for first, second in pairwise(left)]
    role: ColumnRole = "survivors"
    if any(falls) and falls in (lost[1:], lost[:-1]):
        role = "remaining" if falls == lost[1:] else "at_risk"
        doubt = f"{column.name} falls with each failure, so it was read as the units still on test, not as withdrawn."
        account.doubt(doubt, column.given("survivors"), column.given(role))
    elif len(falls) > 1 and 2 * sum(f >= n > 0 for f, n in zip(falls, lost[1:], strict=True)) >= len(falls):
        doubt = f"{column.name} was read as units withdrawn in each row. If it is the number left working, say so."
        account.doubt(doubt, column.given("remaining"), column.given(role))
    return role


def _doubt_the_unused(layout: Layout, account: Account) -> None:
    """A column whose heading promises something that bears on the answer is not passed over in silence."""
    tallied = bool(layout.having(*TALLIES))
    status = layout.column("status")
    for column in layout.columns:
        if column in layout.roles:
            continue
        role: ColumnRole | None = None
        if not column.values and column.hint in ("status", "failed", "survived", "count"):
            account.doubt(f"The column {column.name} is empty, and was not used.", column.given("ignore"))
        elif column.heading.casefold() == "tr" and column.is_numeric:
            doubt = f"The column {column.name} was not used: right truncation cannot be fitted."
            account.doubt(doubt, column.given("ignore"))
        elif column.hint in ("entry", "lower") and column.is_numeric and not column.holds_years:
            role = None if column.values == ["0"] else "entry" if column.hint == "entry" else "lower"
        elif column.hint == "at_risk" and column.is_numeric and not layout.having("returns"):
            role = "at_risk"
        elif column.hint in ("failed", "survived") and tallied and column.is_numeric and column.is_whole:
            derived = says_cumulative(column.heading) or says_remaining(column.heading)
            role = None if derived else "failures" if column.hint == "failed" else "survivors"
        elif column.hint in ("status", "failed", "survived") and status and status not in layout.chosen:
            readable = column.values[1:] and (column.is_two_valued or column.is_worded)
            role = "status" if readable and not column.follows_from(status) else None
        if role:
            doubt = f"The column {column.name} was not used. If it bears on the ages or the failures, choose its role."
            account.doubt(doubt, column.given(role), column.given("ignore"))
