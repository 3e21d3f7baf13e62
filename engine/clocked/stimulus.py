"""What drives a machine's inputs, and when upsets strike."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from engine.arrays import Words
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities, probabilities_of_inputs
from engine.clocked.machine import Machine
from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.results import Summarised
from engine.wording import listed, quantity, quoted

MAX_HORIZON = 100_000
MAX_RANDOM_CYCLES = 1_000_000
_USUAL_CYCLES = 100
_RESET = re.compile(
    r"(?:.*[_.])?(?P<before>n_?)?(?:a|s|h|p|sys|cpu|i|in)?_?(?:rst|reset)(?:_?(?:in?|ip))?"
    r"(?P<after>_?(?:n|b|l|bar|ni|neg|low)|['#])?(?:_?(?:in?|pad))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class RandomInputs:
    """Independent inputs, drawn afresh each cycle."""

    probabilities: tuple[Fraction, ...]
    """P(1) of each of the machine's inputs."""
    pulsed: tuple[int, ...] = ()
    """The inputs that are inverted in cycle 0: resets, whose probability is 0 or 1."""
    doubts: tuple[Doubt, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Workload(Summarised):
    """The inputs of every cycle."""

    inputs: tuple[str, ...]
    cycles: int
    values: Words = field(repr=False)
    """A row for each input. Cycle t is bit t % 64 of word t // 64."""
    doubts: tuple[Doubt, ...] = ()
    notes: tuple[str, ...] = ()
    summary: str = ""
    """One line on how it was read."""
    matched: Mapping[str, str] = field(default_factory=dict)
    """For each input and output that it holds, the signal or column."""
    start: Mapping[str, bool] = field(default_factory=dict)
    """The flip-flops that it starts at another value than the design does."""

    def started(self, machine: Machine) -> Machine:
        """The machine in the state where this workload begins."""
        if self.inputs != machine.inputs:
            raise InputError("This workload was read for a circuit with other inputs.", "workload")
        return replace(machine, start=tuple(map(self.start.get, machine.flip_flops, machine.start)))


Stimulus = RandomInputs | Workload


class Schedule(NamedTuple):
    """An upset strikes in one of `window` cycles after `warm_up`, and is watched for `horizon`, its own included."""

    warm_up: int
    window: int
    horizon: int


def random_inputs(machine: Machine, given: InputProbabilities = 0.5) -> RandomInputs:
    """Random inputs. Unless a probability names them, asynchronous resets and scan enables stay inactive, and any
    other input named like a reset is active in cycle 0 only."""
    named = given if isinstance(given, Mapping) else {}
    if states := [name for name in machine.flip_flops if name in named]:
        message = f"A flip-flop's value follows from the cycles before, so it takes no probability: {listed(states)}."
        raise InputError(message, "input_probabilities")
    drawn = dict(
        zip(machine.inputs, probabilities_of_inputs(Circuit(machine.inputs, (), ()), given), strict=True)
    )
    held = {name: level for name, level in machine.idle.items() if name not in named}
    resets = {
        name: bool(match["before"] or match["after"])
        for name in machine.inputs
        if machine.flip_flops and name not in named and name not in held and (match := _RESET.fullmatch(name))
    }
    levels = drawn | {name: Fraction(level) for name, level in (held | resets).items()}
    stimulus = RandomInputs(
        tuple(levels.values()),
        tuple(index for index, name in enumerate(machine.inputs) if name in resets),
        notes=(f"Asynchronous resets and scan enables stay inactive: {listed(held)}.",) if held else (),
    )
    if not resets:
        return stimulus
    others = named if named or given == 0.5 else {name: p for name, p in drawn.items() if name not in held}
    return replace(stimulus, doubts=(_reset_doubt(resets, {name: float(p) for name, p in others.items()}),))


def _reset_doubt(resets: dict[str, bool], others: dict[str, float]) -> Doubt:
    levels = ", ".join(f"{quoted(name)} at {not idle:d}" for name, idle in resets.items())
    answers = {
        "Draw it at random": dict.fromkeys(resets, 0.5),
        "Never reset": {name: float(idle) for name, idle in resets.items()},
        "It is active at the other level; never reset": {
            name: float(not idle) for name, idle in resets.items()
        },
    }
    return Doubt(
        f"An input named like a reset was made active in cycle 0 only ({levels}); "
        "give it a probability to overrule that.",
        *(Override(label, {"input_probabilities": others | levels}) for label, levels in answers.items()),
    )


def schedule_of(
    machine: Machine, stimulus: Stimulus, warm_up: int | None, window: int | None, horizon: int | None
) -> Schedule:
    """The schedule, with what was left open chosen to suit. A workload is struck in every cycle that it can be."""
    for name, value, least in (("warm_up", warm_up, 0), ("window", window, 1), ("horizon", horizon, 1)):
        most = MAX_HORIZON if name == "horizon" else MAX_RANDOM_CYCLES
        is_bounded = name == "horizon" or isinstance(stimulus, RandomInputs)
        if value is not None and (value < least or (is_bounded and value > most)):
            raise InputError(f"{name} must be from {least} to {most:,} cycles.", name)
    usual = _USUAL_CYCLES if machine.flip_flops else 1
    if isinstance(stimulus, RandomInputs):
        return Schedule(usual if warm_up is None else warm_up, window or usual, horizon or usual)
    left = stimulus.cycles - (warm_up or 0)
    horizon = horizon or max(min(usual, left // 2 if window is None else left - window + 1), 1)
    schedule = Schedule(warm_up or 0, window or max(left - horizon + 1, 1), horizon)
    if (needed := sum(schedule) - 1) > stimulus.cycles:
        raise InputError(
            f"The workload has {quantity(stimulus.cycles, 'cycle')}, but a warm-up of {schedule.warm_up:,}, a window "
            f"of {schedule.window:,} and a horizon of {horizon:,} need {needed:,}. Shorten them, or leave them empty.",
            "workload",
        )
    return schedule
