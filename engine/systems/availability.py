"""The availability of a repairable system, beside its exponential model and a simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.budget import Budget
from engine.errors import InputError
from engine.markov.times import chart_times, listed_times
from engine.phase import Exponential, Law
from engine.results import Summarised
from engine.systems.approximations import PhaseApproximation, choose_approximations, erlang
from engine.systems.series import series_mttf
from engine.systems.simulation import Simulation, simulate
from engine.systems.system import Component, System, state_count, system_of

DEFAULT_ACCURACY = 0.002
MAX_SAMPLES = 1_000_000
HOURS_A_YEAR = 8760
_CYCLES_SHOWN = 3


@dataclass(frozen=True)
class PhasesUsed:
    """How many phases stand for a distribution, and the largest `gap` between their R(t) and its own."""

    phases: int
    gap: float
    exact: bool


@dataclass(frozen=True)
class ComponentUsed:
    name: str
    failure: PhasesUsed
    repair: PhasesUsed


@dataclass(frozen=True)
class Curve(Summarised):
    """1 - A(t) at times chosen for a chart."""

    times: Floats
    unavailability: Floats


@dataclass(frozen=True)
class ExponentialModel:
    """The same system if every distribution were exponential with the same mean."""

    steady_unavailability: float
    mttf: float
    downtime_hours_per_year: float
    curve: Curve


@dataclass(frozen=True)
class Availability(Summarised):
    """`exact` says that no distribution had to be fitted; `accuracy_met`, that no gap is above `accuracy`."""

    exact: bool
    parts: int
    k: int
    crews: int
    states: int
    times: Floats
    availability: Floats
    unavailability: Floats
    steady_state: float
    steady_unavailability: float
    mttf: float
    downtime_hours_per_year: float
    accuracy: float
    accuracy_met: bool
    components: tuple[ComponentUsed, ...]
    curve: Curve
    exponential: ExponentialModel
    simulation: Simulation | None


def analyse_availability(
    components: Sequence[Component],
    *,
    k: int | None = None,
    crews: int | None = None,
    times: ArrayLike | None = None,
    horizon: float | None = None,
    accuracy: float = DEFAULT_ACCURACY,
    samples: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> Availability:
    """Solve a repairable k-out-of-n system whose parts all start new.

    Args:
        components: The kinds of part.
        k: How many parts must work. By default, all.
        crews: How many repairs can go on at once. By default, one a part.
        times: When to give A(t). By default, at the times of the curves.
        horizon: Where the curves end. By default at the last of `times`, or after three of the longest cycles
            of life and repair.
        accuracy: The largest difference in R(t) allowed between a distribution and its phase-type approximation.
        samples: The number of simulated runs, 0 for none. By default 20,000, or fewer when runs are long.
        seed: The seed of the simulation.
        budget: Receives the progress.

    >>> pair = Component("pump", Exponential(rate=0.01), Exponential(rate=0.2), count=2)
    >>> result = analyse_availability([pair], k=1, crews=1, samples=0)
    >>> result.states, round(result.mttf), round(1 / result.steady_unavailability)
    (3, 1150, 221)
    """
    from engine.systems.solution import solve  # loads SciPy

    budget = budget or Budget()
    system = system_of(components, k, crews)
    _check_options(accuracy, samples)
    asked = None if times is None else listed_times(times)
    grid = _grid(system, asked, horizon)
    asked = grid if asked is None else asked

    approximations = choose_approximations(system, accuracy, budget.part(0, 0.3))
    phase_types = {original: found.distribution for original, found in approximations.items()}
    phase_system = system.replacing(phase_types)
    exponential_system = system.replacing(
        {distribution: erlang(1, distribution.mean) for distribution in system.distributions}
    )
    both = np.concatenate([grid, asked])
    solved = solve(phase_system, both, budget.part(0.3, 0.75))
    all_exponential = all(phase_type.order == 1 for phase_type in phase_types.values())
    exponential = solved if all_exponential else solve(exponential_system, grid, budget.part(0.75, 0.8))
    return Availability(
        exact=all(found.exact for found in approximations.values()),
        parts=system.parts,
        k=system.k,
        crews=system.crews,
        states=state_count(system, {original: found.order for original, found in phase_types.items()}),
        times=asked,
        availability=solved.up[len(grid) :],
        unavailability=solved.down[len(grid) :],
        steady_state=solved.steady_up,
        steady_unavailability=solved.steady_down,
        # A series system fails before any repair, so its original distributions can be used.
        mttf=solved.mttf if system.spares else series_mttf(system),
        downtime_hours_per_year=HOURS_A_YEAR * solved.steady_down,
        accuracy=accuracy,
        accuracy_met=all(found.gap <= accuracy for found in approximations.values()),
        components=tuple(_used(component, approximations) for component in components),
        curve=Curve(grid, solved.down[: len(grid)]),
        exponential=ExponentialModel(
            exponential.steady_down,
            exponential.mttf,
            HOURS_A_YEAR * exponential.steady_down,
            Curve(grid, exponential.down[: len(grid)]),
        ),
        simulation=None if samples == 0 else simulate(system, grid, samples, seed, budget.part(0.8, 1)),
    )


def warm_up() -> None:
    """Compile the kernel of the large chains, or load it from the cache."""
    from engine.markov.aggregation import compile_kernels

    parts = [Component(str(rate), Exponential(rate), Exponential(10)) for rate in range(1, 7)]
    analyse_availability(parts, crews=1, samples=0)
    compile_kernels()  # only stiff chains, which take longer, reach these


def _check_options(accuracy: float, samples: int | None) -> None:
    if not 1e-6 <= accuracy <= 1:
        raise InputError("The accuracy is a difference in R(t), between 1e-6 and 1.", "accuracy")
    if samples is not None and not 0 <= samples <= MAX_SAMPLES:
        raise InputError(f"The number of simulated runs lies between 0 and {MAX_SAMPLES:,}.", "samples")


def _grid(system: System[Law], asked: Floats | None, horizon: float | None) -> Floats:
    longest_cycle = max(group.failure.mean + group.repair.mean for group in system.groups)
    quickest = min(distribution.mean for distribution in system.distributions)
    if horizon is None and asked is not None and asked.max(initial=0) > 0:
        horizon = float(asked.max())
    return chart_times(horizon, natural=_CYCLES_SHOWN * longest_cycle, quickest=quickest)


def _used(component: Component, approximations: Mapping[Law, PhaseApproximation]) -> ComponentUsed:
    found = (approximations[component.failure], approximations[component.repair])
    return ComponentUsed(
        component.name, *(PhasesUsed(distribution.order, gap, exact) for distribution, gap, exact in found)
    )
