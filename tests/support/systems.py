"""An oracle for repairable systems: every part followed by name, with nothing lumped and nothing sparse."""

from collections import defaultdict
from itertools import product
from math import prod

import numpy as np

from engine.phase import PhaseLaw


def erlang(order, mean):
    return PhaseLaw.from_transitions({"0": 1}, [(str(i), str(i + 1), order / mean) for i in range(order)])


def coxian(order, mean, spread=3.0):
    """Phases that get slower by `spread` each, with a way out of each."""
    rates = spread ** -np.arange(order)
    generator = np.diag(-rates) + np.diag(0.6 * rates[:-1], k=1)
    start = np.eye(order)[0]
    return PhaseLaw.from_generator(start, generator * PhaseLaw.from_generator(start, generator).mean / mean)


def plain_chain(parts, crews):
    """The start vector, generator and number of parts down, for a list of (life, repair) laws.

    A state is the phase of each part (None while it waits) and the parts that are down, in order of failure.
    """
    starts = {
        (phases, ()): prod(life.initial[phase] for (life, _), phase in zip(parts, phases, strict=True))
        for phases in product(*(range(life.order) for life, _ in parts))
    }
    index, rates = {state: number for number, state in enumerate(starts)}, defaultdict(float)
    states = list(starts)
    for state in states:
        for target, rate in _jumps(parts, crews, *state):
            if target not in index:
                index[target] = len(states)
                states.append(target)
            rates[index[state], index[target]] += rate
    generator = np.zeros((len(states), len(states)))
    generator[tuple(zip(*rates, strict=True))] = list(rates.values())
    generator -= np.diag(generator.sum(axis=1))
    return (
        np.array([starts.get(state, 0) for state in states]),
        generator,
        np.array([len(d) for _, d in states]),
    )


def _jumps(parts, crews, phases, down):
    for part, phase in enumerate(phases):
        if phase is None:
            continue
        law = parts[part][part in down]
        for other, rate in enumerate(law.rates[phase]):
            yield (_with(phases, part, other), down), rate
        after = tuple(other for other in down if other != part) if part in down else (*down, part)
        for entered, share in _entering(parts, crews, _with(phases, part, None), after):
            yield (entered, after), law.exits[phase].sum() * share


def _entering(parts, crews, phases, down):
    """Every way to give a phase to the parts that lack one and need not wait."""
    for part, phase in enumerate(phases):
        if phase is None and part not in down[crews:]:
            for first, share in enumerate(parts[part][part in down].initial):
                for entered, rest in _entering(parts, crews, _with(phases, part, first), down):
                    yield entered, share * rest
            return
    yield phases, 1.0


def _with(phases, part, phase):
    return (*phases[:part], phase, *phases[part + 1 :])
