"""Groups fitted apart, and the likelihood-ratio test of whether they differ."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.phase.fitting import observed
from engine.phase.fitting.population import FEW_FAILURES
from engine.phase.fitting.ranking import bic
from engine.phase.fitting.results import DataFit, GroupFit, GroupTest
from engine.phase.fitting.rivals import Rival, Rivals
from engine.phase.lifedata import LifeData
from engine.wording import listed

MAX_GROUPS = 20


class _Member(NamedTuple):
    """A group in the test, with each family's greatest log-likelihood."""

    data: LifeData
    log_likelihoods: Mapping[str, float | None]


def split(data: LifeData) -> dict[str, LifeData]:
    if (count := len(set(data.groups))) > MAX_GROUPS:
        message = f"The data has {count:,} groups, and the limit is {MAX_GROUPS}."
        raise InputError(f"{message} Merge the small ones, or choose another column.", "group_column")
    return {name: group for name, group in data.by_group().items() if group.units}


def fitted_group(name: str, fit: DataFit) -> GroupFit:
    # The phase-type fit's warnings matter only where it leads.
    few = f"Too few failures: with only {fit.failures}, any fit is a rough guide."
    own = fit.warnings if fit.ranking[0].is_fit else (few,) if fit.failures < FEW_FAILURES else ()
    return GroupFit(
        name,
        fit.units,
        fit.failures,
        fit.last_time,
        references=fit.references,
        ranking=fit.ranking,
        best=fit.best,
        kaplan_meier=fit.kaplan_meier,
        estimator=fit.estimator,
        warnings=(*own, *fit.ranking_warnings),
    )


def unfitted_group(name: str, data: LifeData, error: InputError) -> GroupFit:
    note = str(error) if data.failures else "It has no failure, and a fit needs at least one."
    return GroupFit(name, data.units, data.failures, float(data.times.max()), note)


def likelihood_ratio_test(groups: Mapping[str, LifeData]) -> GroupTest | None:
    """The test in the classical family that suits the groups best, apart and together, with modes pooled.

    A group with no failure takes part: its likelihood tends to 1. One too small to show a shape is left out, unless
    there would be no test without it; the exponential family, which has no shape, then serves for all.
    """
    from scipy.special import chdtrc

    members = {name: member for name, data in groups.items() if (member := _member(data))}
    shaped = {
        name: each for name, each in members.items() if each.log_likelihoods.get("weibull", 0) is not None
    }
    tested = shaped if _can_be_tested(shaped) else members
    if not _can_be_tested(tested):
        return None
    sample = observed.sample_of(_pooled([each.data for each in tested.values()]))
    choices: list[tuple[float, Rival, float]] = []
    for together in Rivals(sample, 1).references:
        values = [each.log_likelihoods.get(together.name, 0.0) for each in tested.values()]
        if together.log_likelihood is not None and None not in values:
            apart = sum(value or 0.0 for value in values)
            # Judged apart alone, the family with the largest statistic would be favoured. A shape is charged for
            # once, not in every group, since the exponential family's test is far off when the shape is not 1.
            score = bic((apart + together.log_likelihood) / 2, together.parameters, sample)
            choices.append((score, together, max(2 * (apart - together.log_likelihood), 0.0)))
    _, family, statistic = min(choices, key=lambda choice: choice[0])
    freedom, notes = family.parameters * (len(tested) - 1), []
    if left_out := [name for name in groups if name not in tested]:
        notes.append(f"Left out for want of a fit: {listed(left_out)}.")
    if min(each.data.failures for each in tested.values()) < FEW_FAILURES:
        notes.append(
            f"With under {FEW_FAILURES} failures in a group, the p-value is rough and tends to be too small."
        )
    return GroupTest(
        family.name, tuple(tested), statistic, freedom, float(chdtrc(freedom, statistic)), " ".join(notes)
    )


def _member(data: LifeData) -> _Member | None:
    if not data.failures:
        return _Member(data, {})
    try:
        observed.check_data(data)
    except InputError:
        return None
    return _Member(
        data, {each.name: each.log_likelihood for each in Rivals(observed.sample_of(data), 1).references}
    )


def _can_be_tested(members: Mapping[str, _Member]) -> bool:
    return len(members) > 1 and any(each.data.failures for each in members.values())


def _pooled(groups: Sequence[LifeData]) -> LifeData:
    columns = ((each.times, each.failed, each.counts, each.lower, each.entries) for each in groups)
    times, failed, counts, lower, entries = map(np.concatenate, zip(*columns, strict=True))
    return LifeData.of(times, failed, counts=counts, lower=lower, entries=entries)
