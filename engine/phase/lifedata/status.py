"""Which values of a status column mean failure."""

import re

from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.phase.lifedata.table import Column, Table, code
from engine.phase.lifedata.vocabulary import (
    MISSING,
    NO,
    YES,
    failure_codes,
    is_unsupported_status,
    status_meaning,
)
from engine.wording import quoted

_MAX_CODES = 11


def status_meanings(
    column: Column, table: Table, failed_when: str | None, doubts: list[Doubt]
) -> dict[str, bool]:
    """For each value that is understood, whether it is a failure. The key "" stands for a missing value."""
    if failed_when:
        return _as_told(column, failed_when)
    if odd := next(filter(is_unsupported_status, column.values[:100]), None):
        line = next(line for line, cell in zip(table.lines, column.cells, strict=True) if code(cell) == odd)
        advice = "Only exact and right-censored times can be fitted. Otherwise say which values mean failure."
        raise InputError(
            f"The status {quoted(odd)} suggests left or interval censoring. {advice}", "data", line
        )
    meanings = _codes(column, doubts)
    for value in column.values[:100]:
        if value not in meanings and (meaning := status_meaning(value)) is not None:
            meanings[value] = meaning
    # Where only one kind of unit is marked, the unmarked are the other kind.
    if len(kinds := set(meanings.values())) == 1 and any(code(cell) in MISSING for cell in column.cells):
        meanings[""] = not kinds.pop()
        doubt = f"An empty cell in {column.name} was read as a {'failure' if meanings[''] else 'survivor'}."
        doubts.append(Doubt(doubt, _failing(*column.values[:20])))
    return meanings


def _failing(*values: str) -> Override:
    return Override(f"Only {', '.join(map(quoted, values))} means failure", {"failed_when": ",".join(values)})


def _as_told(column: Column, failed_when: str) -> dict[str, bool]:
    wanted = {code(value.strip()) for value in re.split("[,;]", failed_when)} - {""}
    # 0 and 1 also speak for no and yes.
    for digit, words in (("0", NO), ("1", YES)):
        if digit in wanted and column.is_two_valued:
            wanted |= words
    if not wanted & set(column.values):
        present = ", ".join(map(quoted, column.values[:6]))
        raise InputError(f"No status is {quoted(failed_when)}: {column.name} has {present}.", "failed_when")
    return {"": False} | {value: value in wanted for value in column.values}


def _codes(column: Column, doubts: list[Doubt]) -> dict[str, bool]:
    """The meanings of numbers, and of yes and no."""
    values = set(column.values)
    if explained := failure_codes(column.heading):
        others = values - set(explained)
        return explained | (
            {others.pop(): not all(explained.values())} if len(explained) == len(others) == 1 else {}
        )
    yes_fails = column.role != "survived"
    numbers = {value for value in column.values if re.fullmatch("[0-9]{1,2}", value)}
    if numbers == {"1", "2"} and yes_fails:
        doubt = f"In {column.name}, 2 was read as a failure and 1 as a survivor, as R has it."
        doubts.append(Doubt(doubt, _failing("1"), _failing("2")))
        return {"1": False, "2": True}
    if yes_fails and 2 < len(numbers) <= _MAX_CODES and numbers == set(map(str, range(len(numbers)))):
        doubt = f"In {column.name}, 0 was read as a survivor and every other number as a failure mode."
        doubts.append(Doubt(doubt, *map(_failing, sorted(numbers)[:3])))
        return {number: number != "0" for number in numbers}
    yes, no = values & YES, values & (NO | {"f"} if "t" in values else NO)
    if yes and no and (column.role not in ("failed", "survived") or len(column.heading) < 5):
        one, kind = quoted(min(yes)), "a failure" if yes_fails else "a survivor"
        doubt = f"Nothing says what {one} means in {column.name}. It was read as {kind}."
        doubts.append(Doubt(doubt, _failing(min(no)), _failing(min(yes))))
    return dict.fromkeys(yes, yes_fails) | dict.fromkeys(no, not yes_fails)
