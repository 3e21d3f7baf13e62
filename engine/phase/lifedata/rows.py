"""Tables in which a row is a unit, or several alike, read into lives."""

from engine.doubts import Override
from engine.phase.lifedata.account import lines_phrase
from engine.phase.lifedata.ages import Age
from engine.phase.lifedata.column import Column, code
from engine.phase.lifedata.counts import read_counts
from engine.phase.lifedata.headings import gives_reasons
from engine.phase.lifedata.layout import Layout
from engine.phase.lifedata.records import Life
from engine.phase.lifedata.status import Statuses
from engine.phase.lifedata.table import Table
from engine.phase.lifedata.vocabulary import MISSING, status_meaning
from engine.wording import listed, quoted


def unit_lives(
    table: Table, layout: Layout, ages: list[Age | None], statuses: Statuses | None, *, failed: bool | None
) -> list[Life]:
    """A life for each row that has an age. `failed` is the status of all, where the rows need not tell it."""
    mode, status = layout.column("mode"), layout.column("status")
    modes = labels(table, mode, "Failure modes")
    if statuses and mode and not status:
        outcomes = _stated(table, mode, statuses, ages)
    elif statuses and status:
        outcomes = _stated(table, status, statuses, ages)
        if mode:
            outcomes, modes = _without_planned(table, mode, outcomes, modes)
        elif statuses.are_modes:
            table.account.steps.append(f"Failure modes are in {status.name}.")
            modes = status.each(lambda cell: f"mode {code(cell)}")
    else:
        outcomes = _unstated(table, layout, ages, failed)
    censored = status.each(lambda cell: statuses.censoring.get(code(cell))) if statuses and status else None
    counts = _counts(table, layout.column("count"), ages)
    lives = []
    for row, (age, outcome, count) in enumerate(zip(ages, outcomes, counts, strict=True)):
        if age is None or not count:
            continue
        if not outcome:
            lives.append(Life(row, survivor_age(table, age), False, count))
            continue
        kind, lower = censored and censored[row], age.lower
        if kind == "left" and lower in (None, age.time):
            lower = 0.0
        elif kind == "interval" and lower is None:
            advice = "Give its start and its end in two columns, or a range such as 100-200."
            table.account.report(
                f"This failure lies in an interval, but has only one age. {advice}", table.lines[row]
            )
        lives.append(Life(row, age.time, True, count, modes[row], lower))
    return lives


def labels(table: Table, column: Column | None, what: str) -> list[str]:
    """Each row's label, spelled as it first was."""
    if not column:
        return [""] * len(table.lines)
    table.account.steps.append(f"{what} are in {column.name}.")
    spellings = dict.fromkeys(MISSING, "")
    return column.each(lambda cell: spellings.setdefault(code(cell), cell[:60]))


def survivor_age(table: Table, age: Age) -> float:
    """The age to which a survivor is known to have run, which a row that gives an interval leaves open."""
    if (
        age.lower is None
        or age.lower == age.time
        or not (age.lower or "survivor_age" in table.account.answers)
    ):
        return age.time
    doubt = "Survivors in a row with an interval were taken to have run to its end. If not, choose their age."
    share = {"start": 0, "middle": 0.5, "end": 1}[table.account.ask("survivor_age", "end", doubt)]
    return age.time if share == 1 else age.lower + share * (age.time - age.lower)


def _stated(table: Table, column: Column, statuses: Statuses, ages: list[Age | None]) -> list[bool | None]:
    outcomes = column.each(lambda cell: statuses.failed.get("" if code(cell) in MISSING else code(cell)))
    for line, cell, age, outcome in zip(table.lines, column.cells, ages, outcomes, strict=True):
        if age and outcome is None:
            fault = (
                "This row has no status"
                if code(cell) in MISSING
                else f"{quoted(cell)} is not a status that is known"
            )
            advice = "Write F for a failure and S for a survivor, or say which values mean failure."
            other_role = f" If {column.name} holds no statuses, choose its role."
            table.account.report(f"{fault}. {advice}{other_role}", line)
        elif age and age.failed not in (None, outcome):
            told = "a failure's" if age.failed else "a survivor's, by its mark or for having no end"
            table.account.report(
                f"This row's age and its status disagree: the age is {told}. Mend one.", line
            )
    return outcomes


def _unstated(table: Table, layout: Layout, ages: list[Age | None], failed: bool | None) -> list[bool | None]:
    """Outcomes with no status column: from the ages' marks, and from a column of modes."""
    account, mode = table.account, layout.column("mode")
    marks = [age and age.failed for age in ages]
    if False in marks and layout.having("time"):
        account.steps.append("A marked time, such as 30+, is a survivor's.")
    if not mode or failed is not None or "status" in layout.declined:
        if failed is None and False not in marks:
            account.steps.append("There is no status column, so every time is a failure.")
        return [failed is not False if mark is None else mark for mark in marks]
    spared = mode.each(lambda cell: status_meaning(cell) is False)
    if words := [value for value in mode.values if status_meaning(value) is False]:
        account.steps.append(f"A row with {listed(words)} in {mode.name} is a survivor.")
    unmarked = mode.each(lambda cell: code(cell) in MISSING or code(cell) == "0")
    unmarked_failed = True
    if False not in marks and any(
        blank and mark is None for blank, mark in zip(unmarked, marks, strict=True)
    ):
        doubt = f"With no status column, a row with no mode in {mode.name} was read as a survivor."
        unmarked_failed = account.ask("no_mode", "survivor", doubt) == "failure"
    if mode not in layout.chosen and gives_reasons(mode.heading):
        _doubt_reasons(table, mode)
    return [
        not is_spared and (mark if mark is not None else unmarked_failed or not blank)
        for is_spared, blank, mark in zip(spared, unmarked, marks, strict=True)
    ]


def _doubt_reasons(table: Table, mode: Column) -> None:
    """A unit may be removed for a reason that is no failure, and is not among the words that are known."""
    failing = [value for value in mode.values[:50] if status_meaning(value) is not False]
    unknown = [value for value in failing if status_meaning(value) is None]
    if not unknown:
        return
    sparing = (
        Override(
            f"{quoted(value)} is no failure", {"failed_when": ",".join(v for v in failing if v != value)}
        )
        for value in (unknown[:4] if failing[1:] else [])
    )
    table.account.doubt(
        f"A row with {listed(unknown)} in {mode.name} was read as a failure. If not, say which values mean failure.",
        *sparing,
        Override("They are failures", {"mode_column": str(mode.position)}),
    )


def _without_planned(
    table: Table, mode: Column, outcomes: list[bool | None], modes: list[str]
) -> tuple[list[bool | None], list[str]]:
    """A word such as "Preventive" is no failure mode, even where the status says that the unit failed."""
    spared = mode.each(lambda cell: len(cell) > 2 and status_meaning(cell) is False)
    rows = [row for row, outcome in enumerate(outcomes) if outcome and spared[row]]
    if not rows:
        return outcomes, modes
    lines = [table.lines[row] for row in rows]
    word = quoted(mode.cells[rows[0]])
    doubt = f"{lines_phrase(lines)} read as failed, by the status, though {mode.name} says {word}."
    failed = table.account.ask("planned", "failure", doubt, line=lines[0]) == "failure"
    for row in rows:
        outcomes[row], modes[row] = failed, ""
    return outcomes, modes


def _counts(table: Table, column: Column | None, ages: list[Age | None]) -> list[int]:
    if not column:
        return [1] * len(ages)
    table.account.steps.append(f"Numbers of units are in {column.name}.")
    blank = 1
    if any(age and cell.casefold() in MISSING for cell, age in zip(column.cells, ages, strict=True)):
        doubt = f"An empty cell in {column.name} was read as one unit."
        blank = int(table.account.ask("empty_count", "one", doubt) == "one")
    counts = read_counts(table, column, blank=blank)
    if empty := [
        line for line, age, count in zip(table.lines, ages, counts, strict=True) if age and not count
    ]:
        table.account.steps.append(f"{lines_phrase(empty)} left out for having no units.")
    return counts
