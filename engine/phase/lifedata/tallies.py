"""Tables that count, for each age, the units that failed, were withdrawn, or were still on test."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from engine.errors import InputError
from engine.phase.lifedata.ages import Age
from engine.phase.lifedata.column import Column
from engine.phase.lifedata.counts import read_counts
from engine.phase.lifedata.headings import says_inspection
from engine.phase.lifedata.layout import Layout
from engine.phase.lifedata.records import Life
from engine.phase.lifedata.rows import labels, survivor_age
from engine.phase.lifedata.table import Table

_BLANK = -1


class _Readout(NamedTuple):
    """One row. `on_test` counts the units at its start, those that then failed among them."""

    row: int
    age: Age
    failures: int
    withdrawn: int = 0
    on_test: int = 0


def tally_lives(table: Table, layout: Layout, ages: list[Age | None], groups: list[str]) -> list[Life]:
    """The failures and survivors of a tally. Each group has its own run of readouts."""
    failing = layout.having("failures")
    by_mode = [read_counts(table, column, blank=0) for column in failing]
    counts = {
        role: read_counts(table, column, blank=0 if role == "survivors" else _BLANK)
        for role in ("cumulative_failures", "survivors", "at_risk", "remaining")
        if (column := layout.column(role))
    }
    table.account.refuse_if_wrong()
    if not (failing or counts.keys() & {"cumulative_failures", "remaining"}):
        raise InputError("These counts need a column with the number that failed. Choose one.", "roles")
    runs: dict[str, list[_Readout]] = defaultdict(list)
    for row, age in enumerate(ages):
        if age:
            withdrawn = counts["survivors"][row] if "survivors" in counts else 0
            runs[groups[row]].append(_Readout(row, age, sum(each[row] for each in by_mode), withdrawn))
    for column in layout.having("failures", "survivors"):
        table.account.steps.append(f"Those in {column.name} are {layout.roles[column]}.")
    modes = labels(table, layout.column("mode"), "Failure modes")
    lives: list[Life] = []
    for run in runs.values():
        last = max(readout.age.time for readout in run)
        for readout in _completed(table, layout, sorted(run, key=_order), counts):
            row, age = readout.row, readout.age
            failures = [(modes[row], readout.failures)]
            if len(failing) > 1:
                failures = [(c.heading[:60], each[row]) for c, each in zip(failing, by_mode, strict=True)]
            failed = age.failed is not False
            lives += [
                Life(row, age.time, failed, n, mode if failed else "", age.lower) for mode, n in failures if n
            ]
            if readout.withdrawn:
                # Those that outlast the last interval have run to its end.
                outlasting = "survivors" not in counts and age.time == last
                time = age.time if outlasting else survivor_age(table, ages[row] or age)
                lives.append(Life(row, time, False, readout.withdrawn))
    if not counts.keys() - {"cumulative_failures"} and all(life.failed for life in lives):
        table.account.steps.append("No survivors are given, so every unit is taken to have failed.")
    return sorted(lives, key=lambda life: life.row)


def _order(readout: _Readout) -> tuple[float, bool]:
    return readout.age.time, readout.age.failed is False


def _completed(
    table: Table, layout: Layout, run: list[_Readout], counts: dict[str, list[int]]
) -> list[_Readout]:
    """The readouts with each one's own failures, its interval, and the units that left after it."""
    if not layout.having("failures"):
        run = _from_totals(table, layout, run, counts)
    if size := layout.column("at_risk") or layout.column("remaining"):
        before = layout.roles[size] == "at_risk"
        numbers = counts[layout.roles[size]]
        on_test, previous = [], _BLANK
        for readout in run:
            number = numbers[readout.row]
            # A sample size is often written once, and then left to follow from the failures.
            number = (
                previous
                if number == _BLANK
                else number + (0 if before else readout.failures + readout.withdrawn)
            )
            if number < readout.failures:
                fault = (
                    "is missing" if number == _BLANK else f"is less than the {readout.failures:,} that failed"
                )
                raise InputError(f"The number in {size.name} {fault}.", "data", table.lines[readout.row])
            on_test.append(readout._replace(on_test=number))
            previous = number - readout.failures - readout.withdrawn
        table.account.steps.append(f"Survivors follow from {size.name}.")
        run = on_test
        if _are_separate_samples(table, size, run):
            return [r._replace(age=Age(r.age.time, 0.0), withdrawn=r.on_test - r.failures) for r in run]
        run = _with_departures(table, run)
    return _with_intervals(table, layout, run)


def _from_totals(
    table: Table, layout: Layout, run: list[_Readout], counts: dict[str, list[int]]
) -> list[_Readout]:
    """Failures as the rises of a running total, or the falls of the number left working."""
    column = layout.column("cumulative_failures") or layout.having("remaining")[0]
    totals, sign = counts[layout.roles[column]], 1 if layout.roles[column] == "cumulative_failures" else -1
    previous = 0 if sign > 0 else totals[run[0].row]
    if sign < 0 and run[0].age.time:
        message = f"{column.name} does not tell how many units began. Add a first row for the age 0."
        raise InputError(message, "data", table.lines[run[0].row])
    readouts = []
    for readout in run:
        total = previous if totals[readout.row] == _BLANK else totals[readout.row]
        failures = sign * (total - previous) - (readout.withdrawn if sign < 0 else 0)
        if failures < 0:
            message = f"{column.name} goes from {previous:,} to {total:,} here, which leaves fewer than no failures."
            raise InputError(message, "data", table.lines[readout.row])
        readouts.append(readout._replace(failures=failures))
        previous = total
    table.account.steps.append(f"Failures are the changes in {column.name}.")
    return readouts


def _are_separate_samples(table: Table, size: Column, run: list[_Readout]) -> bool:
    """Whether each row is an inspection of other units, as it must be if their number grows."""
    grown = next((b for a, b in pairwise(run) if b.on_test > a.on_test - a.failures), None)
    if not grown:
        return table.account.answers.get("samples") == "separate"
    constant = (
        len({readout.on_test for readout in run}) == 1 and sum(r.failures for r in run) <= run[0].on_test
    )
    guess = "the same units throughout" if constant else "other units in each row, each inspected once"
    doubt = f"{size.name} does not fall with the failures, and was read as {guess}. If not, choose the other."
    line = table.lines[grown.row]
    return table.account.ask("samples", "same" if constant else "separate", doubt, line=line) == "separate"


def _with_departures(table: Table, run: list[_Readout]) -> list[_Readout]:
    """Units that neither failed nor are on test in the next row were withdrawn."""
    readouts, left = [], run[0].on_test
    for readout, following in zip(run, [*run[1:], None], strict=True):
        left -= readout.failures
        if left < 0:
            raise InputError(
                "More units have failed by this row than began.", "data", table.lines[readout.row]
            )
        staying = min(following.on_test, left) if following else 0
        readouts.append(readout._replace(withdrawn=left - staying))
        left = staying
    return readouts


def _with_intervals(table: Table, layout: Layout, run: list[_Readout]) -> list[_Readout]:
    """Failures found at a readout happened at some time since the one before."""
    time = layout.column("time")
    if not time or any(readout.age.lower is not None for readout in run):
        return run
    size = layout.column("at_risk", "remaining", "cumulative_failures")
    inspected = says_inspection(time.heading)
    answer = table.account.answers.get("readouts", "interval" if inspected else "exact")
    if size and not inspected:
        guess = "interval" if says_inspection(size.heading) else "exact"
        how = "between one row's age and the next" if guess == "interval" else "at exactly their row's age"
        doubt = f"Failures were taken to happen {how} in {time.name}. If not, choose the other."
        answer = table.account.ask("readouts", guess, doubt)
    if answer == "exact":
        return run
    table.account.steps.append(f"Failures lie between one readout in {time.name} and the one before.")
    times = sorted({0.0, *(readout.age.time for readout in run)})
    previous = {second: first for first, second in pairwise(times)}
    return [r._replace(age=r.age._replace(lower=previous.get(r.age.time))) for r in run]
