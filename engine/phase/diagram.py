"""A phase diagram as the user writes it, with rates that may have names.

    new -> worn: 0.3        a transition
    worn -> failed: 2*λ     a rate with a name in it
    λ = 0.25                the value that the name has unless another is given

`#` starts a comment, `;` separates lines, and a name with punctuation in it goes in double quotes.
"""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

from engine.errors import MAX_PROBLEMS, InputError, Problem
from engine.numerals import parse_number
from engine.phase.expressions import NAME, Expression
from engine.phase.phase_type import PhaseLaw
from engine.phase.transitions import MAX_MODES, MAX_PHASES, Transition
from engine.text import as_text
from engine.wording import did_you_mean, quoted

MAX_PARAMETERS = 24
MAX_TRANSITIONS = MAX_PHASES * (MAX_PHASES + MAX_MODES)
_MAX_STATEMENT = 1000

QUOTED = r'"(?:[^"\\\n]|\\.)*"'
_STATE = rf'{QUOTED}|[^":=>→]+?'
_TRANSITION = re.compile(rf"({_STATE}) ?(?:[-–—=]{{1,2}}>|→) ?({_STATE}) ?[:=](.*)")
_DEFINITION = re.compile(rf"({NAME}) ?=([^>]*)")
_START = re.compile(rf"({_STATE}) ?(?:[:=](.*))?")
_PLAIN_NAME = re.compile(r"\w+(?:[ .-]\w+)*")
_COMMENT = re.compile(rf"({QUOTED})|#.*")
_SPACES = re.compile(rf"({QUOTED})|\s+")
_STATEMENT = re.compile(rf"(?:{QUOTED}|[^;])+")
# A comma between two digits is a decimal mark, unless a start probability follows it.
_START_ITEM = re.compile(rf"(?:{QUOTED}|(?<=[0-9]),(?=[0-9]++(?!\w*\s*[:=]))|[^;,])+")

Initial = str | bytes | Mapping[str, float | str]
Transitions = str | bytes | Iterable[tuple[str, str, float | str]]
_Item = TypeVar("_Item")
_Read = TypeVar("_Read")


class Arrow(NamedTuple):
    source: str
    target: str
    rate: Expression
    line: int | None


class _Definition(NamedTuple):
    name: str
    value: Fraction


@dataclass(frozen=True)
class Diagram:
    """Start probabilities and arrows, and a value for each name in them.

    >>> diagram = Diagram.parse("new", "new -> worn: 2*λ; worn -> failed: λ; λ = 0.5")
    >>> diagram.law().mean, diagram.with_values({"λ": 0.25}).law().mean
    (3.0, 6.0)
    """

    starts: Mapping[str, Expression]
    arrows: tuple[Arrow, ...]
    values: Mapping[str, Fraction]
    defined: frozenset[str] = frozenset()
    """The names that the text itself gives a value."""

    @classmethod
    def parse(cls, initial: Initial, transitions: Transitions) -> "Diagram":
        """Read text, or the same as a mapping and a list. By default units start in the first phase."""
        statements = _read_transitions(transitions)
        arrows = tuple(item for item in statements if isinstance(item, Arrow))
        starts = _read_starts(initial) or {arrow.source: Expression.of(1) for arrow in arrows[:1]}
        diagram = cls(starts, arrows, {})
        defaults = {name: diagram._default(name) for name in diagram._names()}
        if len(defaults) > MAX_PARAMETERS:
            message = f"The diagram has {len(defaults)} named values, and the limit is {MAX_PARAMETERS}."
            raise InputError(f"{message} Write numbers for the rest.", "transitions")
        defined = dict(item for item in statements if isinstance(item, _Definition))
        return cls(
            starts,
            arrows,
            {name: defined.get(name, value) for name, value in defaults.items()},
            frozenset(defined),
        )

    def with_values(self, values: Mapping[str, float]) -> "Diagram":
        """The same diagram with other values for some of its names."""
        for name, value in values.items():
            if name not in self.values:
                hint = did_you_mean(name, self.values)
                raise InputError(f"The diagram has no value named {quoted(name)}.{hint}", "parameters")
            if not math.isfinite(value):
                raise InputError(f"{quoted(name)} must be a finite number.", "parameters")
        given = {name: Fraction(repr(float(value))) for name, value in values.items()}
        return replace(self, values={**self.values, **given})

    def is_probability(self, name: str) -> bool:
        """Whether the name stands for a share: it is in the start vector, or is taken from 1 somewhere."""
        complement = re.compile(rf"(?<![\w.,])1\s*[-−]\s*{re.escape(name)}(?!\w)")
        return any(name in start.names for start in self.starts.values()) or any(
            complement.search(arrow.rate.text) for arrow in self.arrows if name in arrow.rate.names
        )

    def law(self) -> PhaseLaw:
        """The distribution at the present values."""
        initial = _each(
            ((None, item) for item in self.starts.items()),
            lambda item, _: (item[0], self._number(item[1])),
            "initial",
        )
        transitions = _each(
            ((arrow.line, arrow) for arrow in self.arrows),
            lambda arrow, line: Transition(arrow.source, arrow.target, self._number(arrow.rate), line),
            "transitions",
        )
        return PhaseLaw.from_transitions(dict(initial), transitions)

    distribution = law

    def _number(self, expression: Expression) -> float:
        try:
            return float(expression.value(self.values))
        except OverflowError:
            raise InputError(f"{quoted(expression.text)} is too large to compute with.") from None

    def _names(self) -> list[str]:
        expressions = [*self.starts.values(), *(arrow.rate for arrow in self.arrows)]
        names = list(dict.fromkeys(name for expression in expressions for name in expression.names))
        return names[: 10 * MAX_PARAMETERS]

    def _default(self, name: str) -> Fraction:
        if any(name in start.names for start in self.starts.values()):
            return Fraction(1, len(self.starts))
        return Fraction(1, 2) if self.is_probability(name) else Fraction(1)


def name_text(name: str) -> str:
    """A state's name as a diagram writes it: in quotes unless it is plain words.

    Args:
        name: The name of a phase or of a failure mode.
    """
    return name if _PLAIN_NAME.fullmatch(name) else json.dumps(name, ensure_ascii=False)


def _each(
    items: Iterable[tuple[int | None, _Item]], read: Callable[[_Item, int | None], _Read], field: str
) -> list[_Read]:
    """Read every item, and report all that fail together, each with its line."""
    results, problems = [], []
    for line, item in items:
        try:
            results.append(read(item, line))
        except InputError as error:
            problems.append(Problem(error.problems[0].message, field, line))
        if len(results) > MAX_TRANSITIONS:
            raise InputError(f"There are more than {MAX_TRANSITIONS:,} entries, which is the limit.", field)
        if len(problems) == MAX_PROBLEMS:
            break
    if problems:
        raise InputError.of(problems)
    return results


def _statements(text: str | bytes, pattern: re.Pattern[str], field: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(as_text(text).split("\n"), start=1):
        if line.count('"') > 4 * MAX_PHASES * MAX_MODES or line.count("\\") > _MAX_STATEMENT:
            raise InputError("This line is too long. Write one entry a line.", field, number)
        for statement in pattern.findall(_COMMENT.sub(lambda found: found[1] or "", line)):
            if len(statement) > _MAX_STATEMENT:
                raise InputError(f"{quoted(statement)} is too long. Write one entry a line.", field, number)
            if tidy := _SPACES.sub(lambda found: found[1] or " ", statement).strip():
                yield number, tidy


def _read_transitions(transitions: Transitions) -> list[Arrow | _Definition]:
    if isinstance(transitions, str | bytes):
        return _each(_statements(transitions, _STATEMENT, "transitions"), _read_statement, "transitions")
    return _each(
        ((None, item) for item in transitions),
        lambda item, line: Arrow(item[0], item[1], _expression(item[2]), line),
        "transitions",
    )


def _read_statement(text: str, line: int | None) -> Arrow | _Definition:
    if found := _TRANSITION.fullmatch(text):
        if not found[3].strip():
            raise InputError(f"{quoted(text)} has no rate after the colon.")
        return Arrow(_state(found[1]), _state(found[2]), Expression.parse(found[3]), line)
    if found := _DEFINITION.fullmatch(text):
        return _Definition(found[1], parse_number(found[2]))
    raise InputError(
        f"{quoted(text)} is not a transition. Write 'from -> to: rate', as in 'new -> worn: 0.3'."
    )


def _read_starts(initial: Initial) -> dict[str, Expression]:
    if isinstance(initial, str | bytes):
        starts = _each(_statements(initial, _START_ITEM, "initial"), _read_start, "initial")
    else:
        items = ((None, item) for item in initial.items())
        starts = _each(items, lambda item, _: (item[0], _expression(item[1])), "initial")
    seen: dict[str, Expression] = {}
    for name, weight in starts:
        if name in seen:
            raise InputError(f"{quoted(name)} has two start probabilities. Keep one.", "initial")
        seen[name] = weight
    return seen


def _read_start(text: str, _line: int | None) -> tuple[str, Expression]:
    found = _START.fullmatch(text)
    if not found:
        raise InputError(
            f"{quoted(text)} is not a start probability. Write them as in 'new: 0.9, weak: 0.1'."
        )
    return _state(found[1]), Expression.parse("1" if found[2] is None else found[2])


def _state(text: str) -> str:
    try:
        return str(json.loads(text)) if text.startswith('"') else text.strip()
    except ValueError:
        raise InputError(f"The name {quoted(text)} has a stray backslash. Write two for one.") from None


def _expression(value: float | str) -> Expression:
    if isinstance(value, str):
        return Expression.parse(value)
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number.")
    return Expression.of(value)
