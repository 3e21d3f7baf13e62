"""The availability of a repairable system, beside its exponential model and a simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.budget import Budget
from engine.errors import InputError
from engine.phase.availability.series import series_mttf
from engine.phase.availability.simulation import Simulation, simulate
from engine.phase.availability.stand_ins import StandIn, choose_stand_ins, erlang
from engine.phase.availability.sweeps import add_net_inflows, spread
from engine.phase.availability.system import Component, System, state_count, system_of
from engine.phase.grids import chart_times, listed_times
from engine.phase.laws import Exponential, Law

DEFAULT_ACCURACY = 0.002
MAX_SAMPLES = 1_000_000
HOURS_A_YEAR = 8760
_CYCLES_SHOWN = 3


@dataclass(frozen=True)
class LawUsed:
    """How many phases stand for a law, and the largest `gap` between their R(t) and the law's own."""

    phases: int
    gap: float
    exact: bool


@dataclass(frozen=True)
class ComponentUsed:
    name: str
    failure: LawUsed
    repair: LawUsed


@dataclass(frozen=True)
class Curve:
    """1 - A(t) at times chosen for a chart."""

    times: Floats
    unavailability: Floats


@dataclass(frozen=True)
class ExponentialModel:
    """The same system if every law were exponential with the same mean."""

    steady_unavailability: float
    mttf: float
    downtime_hours_per_year: float
    curve: Curve


@dataclass(frozen=True)
class Availability:
    """`exact` says that no law had to be fitted; `accuracy_met`, that no gap is above `accuracy`."""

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
    """Solve a system that works while `k` parts do (all, by default), with `crews` (one a part, by default).

    The curves run to `horizon`, or to the last of `times`. `samples=0` leaves the simulation out.

    >>> pair = Component("pump", Exponential(rate=0.01), Exponential(rate=0.2), count=2)
    >>> result = analyse_availability([pair], k=1, crews=1, samples=0)
    >>> result.states, round(result.mttf), round(1 / result.steady_unavailability)
    (3, 1150, 221)
    """
    from engine.phase.availability.solution import solve  # loads SciPy

    budget = budget or Budget()
    system = system_of(components, k, crews)
    _check_options(accuracy, samples)
    asked = None if times is None else listed_times(times)
    grid = _grid(system, asked, horizon)
    asked = grid if asked is None else asked

    stand_ins = choose_stand_ins(system, accuracy, budget.part(0, 0.3))
    phase_system = system.replacing({law: stand_in.law for law, stand_in in stand_ins.items()})
    plain_system = system.replacing({law: erlang(1, law.mean) for law in system.laws})
    both = np.concatenate([grid, asked])
    solved = solve(phase_system, both, budget.part(0.3, 0.75))
    all_exponential = all(stand_in.law.order == 1 for stand_in in stand_ins.values())
    plain = solved if all_exponential else solve(plain_system, grid, budget.part(0.75, 0.8))
    return Availability(
        exact=all(stand_in.exact for stand_in in stand_ins.values()),
        parts=system.parts,
        k=system.k,
        crews=system.crews,
        states=state_count(system, {law: stand_in.law.order for law, stand_in in stand_ins.items()}),
        times=asked,
        availability=solved.up[len(grid) :],
        unavailability=solved.down[len(grid) :],
        steady_state=solved.steady_up,
        steady_unavailability=solved.steady_down,
        mttf=solved.mttf
        if system.spares
        else series_mttf(system),  # repairs play no part, so nothing is fitted
        downtime_hours_per_year=HOURS_A_YEAR * solved.steady_down,
        accuracy=accuracy,
        accuracy_met=all(stand_in.gap <= accuracy for stand_in in stand_ins.values()),
        components=tuple(_used(component, stand_ins) for component in components),
        curve=Curve(grid, solved.down[: len(grid)]),
        exponential=ExponentialModel(
            plain.steady_down,
            plain.mttf,
            HOURS_A_YEAR * plain.steady_down,
            Curve(grid, plain.down[: len(grid)]),
        ),
        simulation=None if samples == 0 else simulate(system, grid, samples, seed, budget.part(0.8, 1)),
    )


def warm_up() -> None:
    """Compile the kernel of the large chains, or load it from the cache."""
    parts = [Component(str(rate), Exponential(rate), Exponential(10)) for rate in range(1, 7)]
    analyse_availability(parts, crews=1, samples=0)
    # Only stiff chains, which take longer, reach these.
    blocks, x = np.zeros(1, np.uint32), np.zeros(1)
    add_net_inflows(blocks, x, x, x, x)
    spread(blocks, x, x, x)


def _check_options(accuracy: float, samples: int | None) -> None:
    if not 1e-6 <= accuracy <= 1:
        raise InputError("The accuracy is a difference in R(t), between 1e-6 and 1.", "accuracy")
    if samples is not None and not 0 <= samples <= MAX_SAMPLES:
        raise InputError(f"The number of simulated runs lies between 0 and {MAX_SAMPLES:,}.", "samples")


def _grid(system: System[Law], asked: Floats | None, horizon: float | None) -> Floats:
    longest_cycle = max(group.failure.mean + group.repair.mean for group in system.groups)
    quickest = min(law.mean for law in system.laws)
    if horizon is None and asked is not None and asked.max(initial=0) > 0:
        horizon = float(asked.max())
    return chart_times(horizon, natural=_CYCLES_SHOWN * longest_cycle, quickest=quickest)


def _used(component: Component, stand_ins: Mapping[Law, StandIn]) -> ComponentUsed:
    found = (stand_ins[component.failure], stand_ins[component.repair])
    return ComponentUsed(component.name, *(LawUsed(law.order, gap, exact) for law, gap, exact in found))
