"""From a list of transitions to matrices, naming whatever keeps the list from being a distribution."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import MAX_PROBLEMS, InputError, Problem
from engine.markov.elimination import reachability
from engine.wording import did_you_mean, quoted

MAX_PHASES = 200
MAX_MODES = 50
MAX_RATE = 1e150
MIN_RATE = 1e-300
MAX_NAME = 60
START_TOLERANCE = 1e-6
_NAMES_SHOWN = 6


class Transition(NamedTuple):
    """An arrow of the diagram, and the line of text that it came from, if any."""

    source: str
    target: str
    rate: float
    line: int | None = None


class Matrices(NamedTuple):
    initial: Floats
    rates: Floats
    exits: Floats
    phases: tuple[str, ...]
    modes: tuple[str, ...]


def matrices(initial: Mapping[str, float], transitions: Sequence[Transition]) -> Matrices:
    """Phases are the states with a way out, in order of first departure. Parallel arrows add up."""
    phases = tuple(dict.fromkeys(arrow.source for arrow in transitions))
    leaving = set(phases)
    modes = tuple(dict.fromkeys(arrow.target for arrow in transitions if arrow.target not in leaving))
    check_size(len(phases), len(modes))
    _refuse([*_arrow_problems(transitions), *_start_problems(initial, phases, modes)])

    index = {name: position for position, name in enumerate(phases + modes)}
    table = np.zeros((len(phases), len(index)))
    drawn = np.zeros(table.shape, dtype=bool)
    for source, target, rate, _ in transitions:
        table[index[source], index[target]] += rate
        drawn[index[source], index[target]] = True
    start = start_vector(np.array([initial.get(name, 0.0) for name in phases], dtype=float))
    rates, exits = table[:, : len(phases)], table[:, len(phases) :]

    lines = {arrow.source: arrow.line for arrow in reversed(transitions)}
    # A zero, as from a slider, may switch a phase off. Only a phase that no arrow leads to is a mistake.
    entered = reachability(drawn[:, : len(phases)])[[name in initial for name in phases]].any(axis=0)
    isolated = [phases[position] for position in np.flatnonzero(~entered)]
    found = Matrices(start, rates, exits, phases, modes)
    _refuse([*_isolation_problems(isolated, modes, lines), *trap_problems(found, lines)])
    return found


def check_size(phases: int, modes: int) -> None:
    if not phases:
        raise InputError(
            "There are no transitions. Write one a line, as in 'new -> failed: 0.5'.", "transitions"
        )
    for count, limit, what in ((phases, MAX_PHASES, "phases"), (modes, MAX_MODES, "failure modes")):
        if count > limit:
            raise InputError(f"The diagram has {count:,} {what}, and the limit is {limit}.", "transitions")


def start_vector(weights: Floats) -> Floats:
    """The weights, if they are probabilities that sum to 1, with any rounding taken out."""
    if not (weights >= 0).all():
        raise InputError("A start probability cannot be negative.", "initial")
    total = float(weights.sum())
    if not abs(total - 1) <= START_TOLERANCE:
        raise InputError(f"The start probabilities sum to {total:.9g}. They must sum to 1.", "initial")
    return weights if abs(total - 1) < 1e-14 else weights / total


def trap_problems(found: Matrices, lines: Mapping[str, int | None]) -> Iterator[Problem]:
    """The phases that a unit can enter and never fail from."""
    reaches = reachability(found.rates > 0)
    trapped = reaches[found.initial > 0].any(axis=0) & ~reaches[:, found.exits.any(axis=1)].any(axis=1)
    if names := [found.phases[position] for position in np.flatnonzero(trapped)]:
        yield Problem(
            f"No failure can be reached from {listed(names)}: a unit in this trap would last for ever. "
            "Add a transition with a rate above zero towards a failure mode (a state with no way out).",
            "transitions",
            lines.get(names[0]),
        )


def listed(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, names[:_NAMES_SHOWN])) + more


def _refuse(problems: list[Problem]) -> None:
    if problems:
        raise InputError.of(problems[:MAX_PROBLEMS])


def _arrow_problems(transitions: Iterable[Transition]) -> Iterator[Problem]:
    for source, target, rate, line in transitions:
        if fault := _arrow_fault(source, target, rate):
            yield Problem(f"{quoted(source)} -> {quoted(target)}: {fault}", "transitions", line)


def _arrow_fault(source: str, target: str, rate: float) -> str | None:
    if not all(name.strip() and len(name) <= MAX_NAME and name.isprintable() for name in (source, target)):
        return f"a state needs a name of 1 to {MAX_NAME} printable characters."
    if source == target:
        return "a transition to the same state changes nothing. Remove it."
    if rate < 0 or math.isnan(rate):
        return f"a rate cannot be negative, but this is {rate:g}."
    if rate and not MIN_RATE <= rate <= MAX_RATE:
        return f"a rate lies between {MIN_RATE:g} and {MAX_RATE:g}. Use another unit of time."
    return None


def _start_problems(
    initial: Mapping[str, float], phases: Sequence[str], modes: Sequence[str]
) -> Iterator[Problem]:
    for name, weight in initial.items():
        if name in modes and weight == 0:
            continue
        if name in modes:
            fault = "has no way out, so it is a failure mode, and a unit cannot start there."
        elif name not in phases:
            fault = f"is isolated: no transition mentions it.{did_you_mean(name, phases)}"
        elif not 0 <= weight <= 1 + START_TOLERANCE:
            fault = f"has the start probability {weight:g}, which is not between 0 and 1."
        else:
            continue
        yield Problem(f"{quoted(name)} {fault}", "initial")


def _isolation_problems(
    names: Sequence[str], modes: Sequence[str], lines: Mapping[str, int | None]
) -> Iterator[Problem]:
    if names:
        yield Problem(
            f"No path leads from the start to {listed(names)}. An isolated phase needs a transition into it "
            f"or a start probability.{did_you_mean(names[0], modes)}",
            "transitions",
            lines[names[0]],
        )
