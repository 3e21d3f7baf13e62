"""The exact law of the readings, and the choice of a method for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from engine.arrays import Floats, Integers
from engine.budget import Budget
from engine.counter import bands, chain, formula
from engine.counter.matrices import MAX_MATRIX_PULSES, multiplied_law
from engine.counter.model import MAX_EXACT_TRIGGERS, Counter, Stages, checked_pulses, stages_reached
from engine.counter.transform import Transform
from engine.counter.view import restrict, size_of, whole_law
from engine.errors import InputError
from engine.wording import did_you_mean, quoted

ExactMethod = Literal["auto", "chain", "closed_form", "matrices", "bands", "transform"]

_MAX_CHAIN_PULSES = 10**6
_MAX_MATRIX_TRIGGERS = 16
_NANOSECONDS_PER_CHAIN_ENTRY = 4
# Costs are estimates in nanoseconds, made from the request alone, so that no choice depends on the clock.
_UNNOTICED = 5e5
_WORTH_COMPARING = 6e4
_BETWEEN_REPORTS = 1e8
_MOST_PATIENCE = 2e10


@dataclass(frozen=True)
class Distribution:
    """The probability of every reading. Those below `resolution` are beyond the method and given as 0."""

    probabilities: Floats
    method: str
    resolution: float


def distribution(
    counter: Counter, pulses: int, *, method: ExactMethod = "auto", budget: Budget | None = None
) -> Distribution:
    """The exact law of the reading after `pulses`. A method asked for by name is used or refused.

    >>> float(distribution(Counter(3, 0.9, 0.8), 7).probabilities[0b011].round(15))
    0.182818300686336
    """
    pulses, budget = checked_pulses(pulses), budget or Budget()
    _check_method(counter, pulses, method)
    stages = stages_reached(counter, pulses)
    view = whole_law(len(stages.passes))
    chosen = _most_accurate_affordable(stages, pulses, view) if method == "auto" else method
    budget.report(0, "Computing the readings")
    if chosen == "transform":
        law, resolution = Transform(stages, pulses, view).law(budget)
    elif chosen == "bands":
        law, resolution = bands.banded_law(stages, pulses, view), bands.RESOLUTION
    elif chosen == "chain":
        law, resolution = _stepped_law(stages, pulses, budget), chain.RESOLUTION
    elif chosen == "matrices":
        law, resolution = multiplied_law(counter, pulses), chain.RESOLUTION
    else:
        law, resolution = formula.closed_form_law(counter, pulses), formula.RESOLUTION
    law[law < resolution] = 0
    probabilities = np.zeros(1 << counter.triggers)
    np.minimum(law, 1, out=probabilities[: len(law)])
    return Distribution(probabilities, chosen, resolution)


def viewed_law(stages: Stages, pulses: int, view: Integers, budget: Budget) -> Floats:
    """Part of the law, by the quicker of the two methods that can take advantage of a view."""
    transform = Transform(stages, pulses, view)
    if transform.cost > _WORTH_COMPARING and bands.banded_cost(stages, pulses, view) < transform.cost:
        return bands.banded_law(stages, pulses, view)
    return transform.law(budget)[0]


def viewed_laws(stages: Stages, counts: Sequence[int], view: Integers, budget: Budget) -> Floats:
    """The same view at each of the ascending pulse counts, one a row. The small ones share one chain."""
    laws = np.empty((len(counts), size_of(view)))
    stepped = sum(_chain_cost(stages, pulses) <= _UNNOTICED for pulses in counts)
    if stepped:
        laws[:stepped] = restrict(chain.stepped_laws(stages, np.array(counts[:stepped], np.int64)), view)
    unwatched = Budget()
    for row in range(stepped, len(counts)):
        budget.report(row / len(counts), "Following the counter over time")
        laws[row] = viewed_law(stages, counts[row], view, unwatched)
    return laws


def _chain_cost(stages: Stages, pulses: int) -> float:
    return (pulses + 1) * (8 + (1 << len(stages.passes))) * _NANOSECONDS_PER_CHAIN_ENTRY


def _most_accurate_affordable(stages: Stages, pulses: int, view: Integers) -> str:
    """The chain resolves the smallest probabilities, and the bands the next smallest."""
    if _chain_cost(stages, pulses) <= _UNNOTICED:
        return "chain"
    affordable = max(_UNNOTICED, 2 * Transform(stages, pulses, view).cost)
    return "bands" if bands.banded_cost(stages, pulses, view) <= affordable else "transform"


def _stepped_law(stages: Stages, pulses: int, budget: Budget) -> Floats:
    stride = max(int(_BETWEEN_REPORTS / _chain_cost(stages, 0)), 1)
    law: Floats = chain.stepped_laws(stages, np.array([pulses % stride]))[0]
    for done in range(pulses % stride, pulses, stride):
        budget.report(done / pulses, "Stepping the chain")
        law = chain.stepped_laws(stages, np.array([stride]), law)[0]
    return law


def _check_method(counter: Counter, pulses: int, method: str) -> None:
    names = get_args(ExactMethod)
    if method not in names:
        raise InputError(f"There is no exact method {quoted(method)}.{did_you_mean(method, names)}", "method")
    if counter.triggers > MAX_EXACT_TRIGGERS:
        raise InputError(
            f"Exact methods reach {MAX_EXACT_TRIGGERS} triggers. Wider counters are simulated.", "triggers"
        )
    if method != "auto" and (reason := _obstacle(counter, pulses, method)):
        raise InputError(f"{reason} The method 'auto' is exact here.", "method")


def _obstacle(counter: Counter, pulses: int, method: str) -> str | None:
    stages, triggers = stages_reached(counter, pulses), counter.triggers
    if method == "closed_form" and triggers > formula.MAX_CLOSED_FORM_TRIGGERS:
        return f"Closed forms are written for up to {formula.MAX_CLOSED_FORM_TRIGGERS} triggers."
    if method == "matrices" and (pulses > MAX_MATRIX_PULSES or triggers > _MAX_MATRIX_TRIGGERS):
        return f"Whole matrices serve up to {MAX_MATRIX_PULSES:,} pulses and {_MAX_MATRIX_TRIGGERS} triggers."
    if method == "chain" and (pulses > _MAX_CHAIN_PULSES or _chain_cost(stages, pulses) > _MOST_PATIENCE):
        return f"Stepping {triggers} triggers through {pulses:,} pulses one by one would take too long."
    if (
        method == "bands"
        and bands.banded_cost(stages, pulses, whole_law(len(stages.passes))) > _MOST_PATIENCE / 10
    ):
        return "This counter loses too many pulses for its matrices to have narrow bands."
    return None
