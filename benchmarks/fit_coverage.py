"""How often the 95% bounds of a fit hold the truth: `python -m benchmarks.fit_coverage [samples]`.

Each case draws seeded samples from a known distribution. With 200 of them, a share is good to about 3 points.
"""

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.measuring import print_table
from engine.phase import Law, LifeData, fit_data, parse_law
from engine.phase.fitting import RankedFit

MISSION_TIME = 70.0
TWO_PHASES = "phase(a: 1; a -> f: 0.03; a -> b: 0.07; b -> f: 0.008)"
THREE_PHASES = "phase(a: 1; a -> f: 0.02; a -> b: 0.08; b -> c: 0.02; c -> f: 0.02)"


class Case(NamedTuple):
    law: str
    row: str
    observation: str
    units: int
    order: int | None = None


CASES = (
    Case("weibull(2, 100)", "weibull", "right-censored", 30),
    Case("weibull(1.3, 400)", "weibull", "right-censored", 50),
    Case("lognormal(80, 0.7)", "lognormal", "inspected", 60),
    Case("gamma(2.5, 40)", "gamma", "late entry", 80),
    Case("normal(90, 25)", "normal", "inspected", 40),
    Case("exponential(0.01)", "exponential", "late entry", 40),
    Case(TWO_PHASES, "phase_type", "right-censored", 100, 2),
    Case(THREE_PHASES, "phase_type", "inspected", 200, 3),
)


def drawn(law: Law, observation: str, units: int, seed: int) -> LifeData:
    """Each unit is watched for 60 to 160. Of late entrants, those that failed before their entry are never seen."""
    rng = np.random.default_rng(seed)
    lives, entries = law.sample(rng, units), rng.uniform(0, 60, units) * (observation == "late entry")
    ends = entries + rng.uniform(60, 160, units)
    lower = upper = lives
    if observation == "inspected":
        gaps = ends / rng.integers(3, 9, units)
        lower = lives // gaps * gaps
        upper = lower + gaps
    seen, failed = lives > entries, lives <= ends
    return LifeData.of(
        np.where(failed, upper, ends)[seen], failed[seen], lower=lower[seen], entries=entries[seen]
    )


def holds(row: RankedFit, law: Law) -> list[bool]:
    """Whether the row's bounds hold the true B10, and the true reliability. A row with no fit holds neither."""
    if not (row.b10_interval and row.mission_interval):
        return [False, False]
    (shortest, longest), (least, most) = row.b10_interval, row.mission_interval
    return [
        bool(shortest <= law.quantile(0.1) <= (longest or math.inf)),
        bool(least <= law.reliability(MISSION_TIME) <= most),
    ]


def coverage(case: Case, samples: int) -> list[object]:
    law, hits, failures = parse_law(case.law), [], []
    for seed in range(samples):
        data = drawn(law, case.observation, case.units, seed)
        fit = fit_data(data, order=case.order, mission_time=MISSION_TIME)
        own = next(row for row in fit.ranking if row.name == case.row)
        hits.append([*holds(own, law), *holds(fit.ranking[0], law)])
        failures.append(fit.failures)
    name = f"{case.order} phases" if case.order else case.law
    return [
        name,
        case.observation,
        f"{np.mean(failures):.0f}",
        *(f"{share:.1%}" for share in np.mean(hits, axis=0)),
    ]


def false_alarms(samples: int) -> Iterator[list[object]]:
    """How often two groups from one distribution are said to differ."""
    for units in (8, 40):
        alarms = []
        for seed in range(samples):
            data = drawn(parse_law("weibull(2, 100)"), "right-censored", 2 * units, seed)
            halves = LifeData.of(data.times, data.failed, groups=("a", "b") * units)
            test = fit_data(halves, order=1, bounds=False).group_test
            alarms.append(bool(test and test.p_value < 0.05))
        yield [units, f"{np.mean(alarms):.1%}"]


def main(samples: int = 200) -> None:
    header = ["Truth", "Data", "Failures", "Its family: B10", "R", "First row: B10", "R"]
    print_table(header, (coverage(case, samples) for case in CASES))
    print_table(["Units in each of two equal groups", "p below 0.05"], false_alarms(samples))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
