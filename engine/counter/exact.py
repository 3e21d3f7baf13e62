"""The exact distribution of the readings, and the choice of a method for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from engine.arrays import Floats, Integers
from engine.budget import Budget
from engine.counter import bands, chain, formula
from engine.counter.matrices import MAX_MATRIX_PULSES, matrix_product_pmf
from engine.counter.model import MAX_EXACT_FLIP_FLOPS, Counter, Stages, checked_pulses, stages_reached
from engine.counter.selection import all_readings, restrict, size_of
from engine.counter.transform import Transform
from engine.errors import InputError
from engine.results import Summarised
from engine.wording import did_you_mean, quoted

ExactMethod = Literal["auto", "chain", "closed_form", "matrices", "bands", "transform"]

_MAX_CHAIN_PULSES = 10**6
_MAX_MATRIX_FLIP_FLOPS = 16
_NANOSECONDS_PER_CHAIN_ENTRY = 4
# Costs are estimates in nanoseconds, made from the request alone, so that no choice depends on the clock.
_NEGLIGIBLE_COST = 5e5
_COST_OF_ESTIMATING = 6e4
_COST_BETWEEN_REPORTS = 1e8
_MAX_COST = 2e10


@dataclass(frozen=True)
class Distribution(Summarised):
    """The probability of every reading. Those below `resolution` are beyond the method and given as 0."""

    probabilities: Floats
    method: str
    resolution: float


def distribution(
    counter: Counter, pulses: int, *, method: ExactMethod = "auto", budget: Budget | None = None
) -> Distribution:
    """The exact distribution of the reading.

    Args:
        counter: A counter of up to 22 flip-flops, all at 0.
        pulses: How many pulses enter it, up to 10^15.
        method: "chain", "closed_form", "matrices", "bands" or "transform", which is used or refused; or "auto"
            for the most accurate one that is quick.
        budget: Receives progress. Its deadline is not used.

    >>> float(distribution(Counter(3, 0.9, 0.8), 7).probabilities[0b011].round(15))
    0.182818300686336
    """
    pulses, budget = checked_pulses(pulses), budget or Budget()
    _check_method(counter, pulses, method)
    stages = stages_reached(counter, pulses)
    selection = all_readings(len(stages.p_toggle))
    chosen = _most_accurate_affordable(stages, pulses, selection) if method == "auto" else method
    budget.report(0, "Computing the readings")
    if chosen == "transform":
        pmf, resolution = Transform(stages, pulses, selection).pmf(budget)
    elif chosen == "bands":
        pmf, resolution = bands.banded_pmf(stages, pulses, selection), bands.RESOLUTION
    elif chosen == "chain":
        pmf, resolution = _stepped_pmf(stages, pulses, budget), chain.RESOLUTION
    elif chosen == "matrices":
        pmf, resolution = matrix_product_pmf(counter, pulses), chain.RESOLUTION
    else:
        pmf, resolution = formula.closed_form_pmf(counter, pulses), formula.RESOLUTION
    pmf[pmf < resolution] = 0
    probabilities = np.zeros(1 << counter.flip_flops)
    np.minimum(pmf, 1, out=probabilities[: len(pmf)])
    return Distribution(probabilities, chosen, resolution)


def selected_pmf(stages: Stages, pulses: int, selection: Integers, budget: Budget) -> Floats:
    """Part of the distribution, by the quicker of the two methods that can take advantage of a selection."""
    transform = Transform(stages, pulses, selection)
    if transform.cost > _COST_OF_ESTIMATING and bands.banded_cost(stages, pulses, selection) < transform.cost:
        return bands.banded_pmf(stages, pulses, selection)
    return transform.pmf(budget)[0]


def selected_pmfs(stages: Stages, counts: Sequence[int], selection: Integers, budget: Budget) -> Floats:
    """The same selection at each of the ascending pulse counts, one a row. The small ones share one chain."""
    pmfs = np.empty((len(counts), size_of(selection)))
    stepped = sum(_chain_cost(stages, pulses) <= _NEGLIGIBLE_COST for pulses in counts)
    if stepped:
        pmfs[:stepped] = restrict(chain.stepped_pmfs(stages, np.array(counts[:stepped], np.int64)), selection)
    silent = Budget()
    for row in range(stepped, len(counts)):
        budget.report(row / len(counts), "Following the counter over time")
        pmfs[row] = selected_pmf(stages, counts[row], selection, silent)
    return pmfs


def _chain_cost(stages: Stages, pulses: int) -> float:
    return (pulses + 1) * (8 + (1 << len(stages.p_toggle))) * _NANOSECONDS_PER_CHAIN_ENTRY


def _most_accurate_affordable(stages: Stages, pulses: int, selection: Integers) -> str:
    """The chain resolves the smallest probabilities, and the bands the next smallest."""
    if _chain_cost(stages, pulses) <= _NEGLIGIBLE_COST:
        return "chain"
    affordable = max(_NEGLIGIBLE_COST, 2 * Transform(stages, pulses, selection).cost)
    return "bands" if bands.banded_cost(stages, pulses, selection) <= affordable else "transform"


def _stepped_pmf(stages: Stages, pulses: int, budget: Budget) -> Floats:
    stride = max(int(_COST_BETWEEN_REPORTS / _chain_cost(stages, 0)), 1)
    pmf: Floats = chain.stepped_pmfs(stages, np.array([pulses % stride]))[0]
    for done in range(pulses % stride, pulses, stride):
        budget.report(done / pulses, "Stepping the chain")
        pmf = chain.stepped_pmfs(stages, np.array([stride]), pmf)[0]
    return pmf


def _check_method(counter: Counter, pulses: int, method: str) -> None:
    names = get_args(ExactMethod)
    if method not in names:
        raise InputError(f"There is no exact method {quoted(method)}.{did_you_mean(method, names)}", "method")
    if counter.flip_flops > MAX_EXACT_FLIP_FLOPS:
        raise InputError(
            f"Exact methods reach {MAX_EXACT_FLIP_FLOPS} triggers. Wider counters are simulated.", "triggers"
        )
    if method != "auto" and (reason := _why_refused(counter, pulses, method)):
        raise InputError(f"{reason} The method 'auto' is exact here.", "method")


def _why_refused(counter: Counter, pulses: int, method: str) -> str | None:
    stages, flip_flops = stages_reached(counter, pulses), counter.flip_flops
    if method == "closed_form" and flip_flops > formula.MAX_CLOSED_FORM_FLIP_FLOPS:
        return f"Closed forms are written for up to {formula.MAX_CLOSED_FORM_FLIP_FLOPS} triggers."
    if method == "matrices" and (pulses > MAX_MATRIX_PULSES or flip_flops > _MAX_MATRIX_FLIP_FLOPS):
        return (
            f"Whole matrices serve up to {MAX_MATRIX_PULSES:,} pulses and {_MAX_MATRIX_FLIP_FLOPS} triggers."
        )
    if method == "chain" and (pulses > _MAX_CHAIN_PULSES or _chain_cost(stages, pulses) > _MAX_COST):
        return f"Stepping {flip_flops} triggers through {pulses:,} pulses one by one would take too long."
    everything = all_readings(len(stages.p_toggle))
    if method == "bands" and bands.banded_cost(stages, pulses, everything) > _MAX_COST / 10:
        return "This counter loses too many pulses for its matrices to have narrow bands."
    return None
