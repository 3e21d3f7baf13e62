"""Which values of a status column mean failure."""

import re
from typing import NamedTuple

from engine.doubts import Override
from engine.errors import InputError
from engine.phase.lifedata.account import Account
from engine.phase.lifedata.column import Column, code
from engine.phase.lifedata.vocabulary import (
    MISSING,
    NO,
    YES,
    Censoring,
    censoring,
    failure_codes,
    status_meaning,
)
from engine.wording import quoted

_MAX_CODES = 11


class Statuses(NamedTuple):
    """For each value that is understood, whether it is a failure. The key "" stands for a missing value."""

    failed: dict[str, bool]
    censoring: dict[str, Censoring]
    """The values that mean a failure of unknown age."""
    are_modes: bool = False

    @property
    def survivor_values(self) -> tuple[str, ...]:
        return tuple(value for value, failed in self.failed.items() if value and not failed)[:20]


def read_statuses(column: Column, failed_when: str | None, account: Account, *, bounded: bool) -> Statuses:
    """What the column's values mean. The table is `bounded` if it gives intervals."""
    kinds = {value: kind for value in column.values[:100] if (kind := censoring(value))}
    are_modes = {"0", "1", "2"} <= set(column.values)
    if failed_when:
        plain = {value: kind for value, kind in kinds.items() if value != "left"}
        statuses = Statuses(_as_told(column, failed_when), plain, are_modes)
    else:
        statuses = _censoring_codes(column, account, bounded) or Statuses(
            _meanings(column, account), kinds, are_modes
        )
    if (
        not failed_when
        and "left" in kinds
        and not any(re.match("right|interval|exact|.*cens", v) for v in column.values)
    ):
        doubt = f"'left' in {column.name} was read as a failure at some time before the age. If not, say what it means."
        failures = [value for value, failed in statuses.failed.items() if failed and value]
        account.ask(
            "left", "censored", doubt, Override("It failed at that age", {"failed_when": ",".join(failures)})
        )
    order = {value: place for place, value in enumerate(["", *column.values])}
    statuses = statuses._replace(
        failed=dict(sorted(statuses.failed.items(), key=lambda item: order.get(item[0], 0)))
    )
    if account.answers.get("left") == "survivor" and "left" in kinds:
        statuses.failed["left"] = False
    account.steps.append(f"Status is in {column.name}: {_legend(statuses)}.")
    return statuses


def _meanings(column: Column, account: Account) -> dict[str, bool]:
    meanings = _codes(column, account)
    for value in column.values[:100]:
        if (
            value not in meanings
            and (meaning := True if censoring(value) else status_meaning(value)) is not None
        ):
            meanings[value] = meaning
    # Where only one kind of unit is marked, the unmarked are the other kind.
    if len(kinds := set(meanings.values())) == 1 and any(code(c) in MISSING for c in set(column.cells)):
        guess = "survivor" if kinds.pop() else "failure"
        doubt = f"An empty cell in {column.name} was read as a {guess}."
        swap = [_failing(*column.values[:20])] if guess == "failure" else []
        meanings[""] = account.ask("empty_status", guess, doubt, *swap) == "failure"
    return meanings


def _failing(*values: str) -> Override:
    return Override(f"Only {', '.join(map(quoted, values))} means failure", {"failed_when": ",".join(values)})


def _as_told(column: Column, failed_when: str) -> dict[str, bool]:
    wanted = {code(value.strip()) for value in re.split("[,;]", failed_when)} - {""}
    wanted |= {value for value in column.values[:100] if "," in value and value in failed_when.casefold()}
    # 0 and 1 also speak for no and yes.
    for digit, words in (("0", NO), ("1", YES)):
        if digit in wanted and column.is_two_valued:
            wanted |= words
    if not wanted & set(column.values):
        present = ", ".join(map(quoted, column.values[:6]))
        raise InputError(f"No status is {quoted(failed_when)}: {column.name} has {present}.", "failed_when")
    return {"": False} | {value: value in wanted for value in column.values}


def _censoring_codes(column: Column, account: Account, bounded: bool) -> Statuses | None:
    """The numbers by which two common programs tell the kinds of censoring."""
    values = set(column.values)
    kinds: dict[str, Censoring]
    if "-1" in values and "0" in values and values <= {"-1", "0", "1", "2"}:
        survivor, kinds, program = "1", {"-1": "left", "2": "interval"}, "SurPyval"
    elif bounded and "3" in values and values <= {"0", "1", "2", "3"}:
        survivor, kinds, program = "0", {"2": "left", "3": "interval"}, "R"
    else:
        return None
    statuses = Statuses({value: value != survivor for value in column.values}, kinds)
    doubt = (
        f"In {column.name}, {_legend(statuses)}, as {program} has it. If not, say which values mean failure."
    )
    return statuses if account.ask("codes", "censoring", doubt) == "censoring" else None


def _codes(column: Column, account: Account) -> dict[str, bool]:
    """The meanings of numbers, and of yes and no."""
    values = set(column.values)
    if explained := failure_codes(column.heading):
        others = values - set(explained)
        return explained | (
            {others.pop(): not all(explained.values())} if len(explained) == len(others) == 1 else {}
        )
    yes_fails = column.hint != "survived"
    numbers = {value for value in column.values if re.fullmatch("[0-9]{1,2}", value)}
    if numbers == {"1", "2"} and yes_fails:
        doubt = f"In {column.name}, 2 was read as a failure and 1 as a survivor, as R has it."
        account.doubt(doubt, _failing("1"), _failing("2"))
        return {"1": False, "2": True}
    if yes_fails and 2 < len(numbers) <= _MAX_CODES and numbers == set(map(str, range(len(numbers)))):
        doubt = f"In {column.name}, 0 was read as a survivor and every other number as a failure mode."
        account.doubt(doubt, *map(_failing, sorted(numbers)[:3]), _failing(*sorted(numbers - {"0"})))
        return {number: number != "0" for number in numbers}
    yes, no = values & YES, values & (NO | {"f"} if "t" in values else NO)
    unexplained = column.hint not in ("failed", "survived") or len(column.heading) < 3
    # Under "Censor", and even under "Censored", many write 1 for a failure.
    censor_code = (
        bool(numbers) and "cens" in column.heading.casefold() and "right" not in column.heading.casefold()
    )
    if yes and (censor_code or (no and unexplained)):
        one, kind = quoted(min(yes)), "a failure" if yes_fails else "a survivor"
        doubt = f"Nothing says what {one} means in {column.name}. It was read as {kind}."
        other_first = (no, yes) if yes_fails else (yes, no)
        account.doubt(doubt, *(_failing(min(codes)) for codes in other_first if codes))
    return dict.fromkeys(yes, yes_fails) | dict.fromkeys(no, not yes_fails)


def _legend(statuses: Statuses) -> str:
    names = {"left": "a failure before that age", "interval": "a failure in an interval"}
    kinds: dict[str, list[str]] = {"a failure": [], **{name: [] for name in names.values()}, "a survivor": []}
    for value, failed in statuses.failed.items():
        kind = names.get(statuses.censoring.get(value, ""), "a failure") if failed else "a survivor"
        kinds[kind] += [quoted(value)] if value else []
    return ", ".join(
        f"{' or '.join(sorted(values)[:6])} is {kind}" for kind, values in kinds.items() if values
    )
