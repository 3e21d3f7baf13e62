"""The result of the `availability` analysis, made ready to show."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from engine.arrays import Floats
from engine.phase import Distribution, distribution_text
from engine.systems import Availability, ExponentialModel
from engine.wording import quantity, quoted
from webapp.labs.distributions import distribution_title
from webapp.labs.lifetimes.systems import AvailabilityRequest, assumed_repair
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.charts import axis, band, colour, line, points
from webapp.views.formatting import NEARLY_ONE, number, percent, probability

_RARE = 1e-3
_DURATIONS = (("days", 72, 24), ("hours", 1, 1), ("minutes", 1 / 60, 1 / 60), ("seconds", 0, 1 / 3600))
_MODEL = (
    "All parts start new. A working part ages even while the system is down. Crews take failed parts in order of "
    "failure, and a repair makes a part as new. The system works while at least k parts do. All times are in the unit "
    "of the laws; downtime a year does not depend on it."
)


class _Approximated(NamedTuple):
    """A part's life or repair time, and the phase-type distribution that was used for it."""

    part: str
    role: str
    given: Distribution
    phases: int
    gap: float


def part_names(request: AvailabilityRequest) -> list[str]:
    """Each component's name, or its place in the list if it has none."""
    return [part.name or f"part {number}" for number, part in enumerate(request.components, start=1)]


def view(request: AvailabilityRequest, result: Availability) -> View:
    """The headline, chart and tables of one system."""
    used = [
        _Approximated(part.name, role, given, fitted.phases, fitted.gap)
        for asked, part in zip(request.components, result.components, strict=True)
        for role, given, fitted in (
            ("life", asked.failure, part.failure),
            ("repair", asked.repair, part.repair),
        )
    ]
    tables: dict[str, Table[Any]] = {"models": _models(result), "laws": _distribution_table(used)}
    fitted = [name for name, part in zip(part_names(request), request.components, strict=True) if part.fitted]
    return View(
        _headline(result, max(each.gap for each in used), fitted),
        charts={"availability": _chart(result)},
        tables={**({"times": _at_times(result)} if request.times else {}), **tables},
        warnings=list(_warnings(request, result, used)),
        method=[_MODEL, *_method(result)],
        extra={"cost": _cost_of_exponentials(result) if any(each.phases > 1 for each in used) else ""},
    )


def _duration(hours: float) -> str:
    unit, _, length = next(row for row in _DURATIONS if hours >= row[1])
    return f"{number(hours / length, 3)} {unit}"


def _structure(result: Availability) -> str:
    parts, k = result.parts, result.k
    if parts == 1:
        shape = "one part"
    elif k in (1, parts):
        shape = f"{parts} parts in {'series' if k == parts else 'parallel'}"
    else:
        shape = f"{k} of {parts} parts"
    return f"{shape}, {quantity(result.crews, 'crew')}"


def _headline(result: Availability, worst_gap: float, fitted: Sequence[str]) -> Headline:
    down, downtime = result.steady_unavailability, _duration(result.downtime_hours_per_year)
    if down == 0:
        sentence = "In the long run the system is down too rarely to compute: less than 10⁻¹⁸⁰ of the time."
    elif down < 1e-12:
        sentence = f"In the long run the system is down {number(down, 3)} of the time: {downtime} a year."
    else:
        share = percent(result.steady_state, 4)
        sentence = f"In the long run the system works {share} of the time, and is down {downtime} a year."
    accuracy = (
        "every law is phase-type" if result.exact else f"laws fitted to within {number(worst_gap, 2)} in R(t)"
    )
    if fitted:
        whose = quoted(fitted[0]) if len(fitted) == 1 else f"{len(fitted)} kinds of part"
        caveat = f"rests on a fit for {whose}, whose uncertainty is not included"
        accuracy = caveat if result.exact else f"{accuracy}; {caveat}"
    exact = result.exact and not fitted
    return Headline(
        sentence,
        exact=exact,
        badge="Fitted" if fitted else "" if exact else "Approximation",
        basis=f"{_structure(result)}; {accuracy}",
        figures=[
            Figure(
                "Steady availability",
                NEARLY_ONE
                if down and result.steady_state == 1
                else probability(result.steady_state, 5 if exact else 4),
                f"unavailability {number(down, 4)}",
            ),
            Figure("Mean time to first failure", _mttf(result.mttf), "from new, in the laws' unit"),
            Figure("Downtime a year", downtime),
            Figure("States", number(result.states), "of the Markov chain"),
        ],
    )


def _mttf(value: float | None) -> str:
    return "beyond computing" if value is None or math.isnan(value) else number(value, 5)


def _warnings(
    request: AvailabilityRequest, result: Availability, used: Sequence[_Approximated]
) -> Iterator[str]:
    for name, part in zip(part_names(request), request.components, strict=True):
        if part.repair == assumed_repair(part.failure):
            repair = distribution_text(part.repair)
            yield f"The repair law of {quoted(name)}, {repair}, is only a placeholder. Give your own."
    missed = [
        f"the {each.role} of {quoted(each.part)} is off by up to {number(each.gap, 2)} with "
        f"{quantity(each.phases, 'phase')}"
        for each in used
        if each.gap > result.accuracy
    ]
    if missed:
        others = f", and {quantity(len(missed) - 3, 'more law')} miss it too" if len(missed) > 3 else ""
        yield (
            f"The accuracy of {number(result.accuracy)} in R(t) was not met: {'; '.join(missed[:3])}{others}. No "
            "closer fit was found within the limits on phases and on states, so judge the curve by "
            "the simulation, which uses the laws themselves."
        )


def _cost_of_exponentials(result: Availability) -> str:
    exponential = result.exponential
    ratios = [
        f"{what} by a factor of {number(assumed / true, 3)}"
        for what, assumed, true in (
            ("the downtime", exponential.steady_unavailability, result.steady_unavailability),
            ("the mean time to first failure", exponential.mttf, result.mttf),
        )
        if assumed > 0 and true > 0 and not math.isclose(assumed, true, rel_tol=0.005)
    ]
    shift = abs(result.curve.unavailability - exponential.curve.unavailability).max()
    moved = f"move A(t) by up to {number(shift, 2)}"
    changed = f"change {' and '.join(ratios)}" if ratios else "leave the long-run figures as they are"
    return f"Assuming exponential laws with the same means would {moved}, and {changed}."


def _chart(result: Availability) -> Chart:
    """Close to 1 an axis of A(t) shows only nines, so a reliable system is drawn by its unavailability."""
    curve, exponential, simulation = result.curve, result.exponential.curve, result.simulation
    peak = max(curve.unavailability.max(), exponential.unavailability.max())
    rare = peak < _RARE

    def shown(unavailability: Floats) -> Floats:
        return unavailability if rare else 1 - unavailability

    simulated = []
    # A band far wider than the curve is high would only flatten it.
    if simulation and simulation.high.max() < 20 * peak:
        times = simulation.times
        simulated = [
            band("Its 95% band", times, shown(simulation.low), shown(simulation.high), colour(2)),
            points("Simulation", times, shown(simulation.unavailability), colour(2), marker={"size": 3.5}),
        ]
    traces = [
        *simulated,
        line(
            "Exponential laws", exponential.times, shown(exponential.unavailability), colour(1), dash="dash"
        ),
        line("Method of phases", curve.times, shown(curve.unavailability), colour(0)),
    ]
    meaning = (
        "1 − A(t) is the probability that the system is down"
        if rare
        else "A(t) is the probability that the system works"
    )
    return Chart(
        "Unavailability" if rare else "Availability",
        f"{meaning} at time t. {_about_simulation(result, drawn=bool(simulated))}".strip(),
        traces,
        axis("Time t"),
        axis("1 − A(t)" if rare else "A(t)"),
        {"height": 400, "showlegend": True, "legend": {"traceorder": "reversed"}},
    )


def _about_simulation(result: Availability, *, drawn: bool) -> str:
    if not (simulation := result.simulation):
        return ""
    runs = quantity(simulation.samples, "run")
    if not drawn:
        return f"The system is down too rarely for a simulation of {runs} to measure it."
    bands = zip(simulation.low, result.curve.unavailability, simulation.high, strict=False)
    inside = sum(low <= value <= high for low, value, high in bands) / len(simulation.times)
    short = len(simulation.times) < len(result.curve.times)
    return (
        f"The simulation is {runs} on the original laws; its band holds the solved curve at {percent(inside, 2)} of "
        f"the times.{' It ends early, where a run reaches 2,000 failures.' if short else ''}"
    )


def _models(result: Availability) -> Table[str]:
    models: dict[str, Availability | ExponentialModel] = {
        "Method of phases": result,
        "Exponential laws": result.exponential,
    }
    columns: list[Column[str]] = [
        Column("model", "Model", lambda name: name, str),
        Column(
            "steady_unavailability",
            "Steady unavailability",
            lambda name: models[name].steady_unavailability,
            probability,
        ),
        Column(
            "downtime_hours_per_year",
            "Downtime, hours a year",
            lambda name: models[name].downtime_hours_per_year,
        ),
        Column("mttf", "Mean time to first failure", lambda name: models[name].mttf, _mttf),
    ]
    return Table("What the exponential assumption costs", columns, list(models))


def _distribution_table(rows: Sequence[_Approximated]) -> Table[_Approximated]:
    gap = "the largest difference between the law's R(t) and that of its phases, whose mean is the same"
    columns: list[Column[_Approximated]] = [
        Column("part", "Part", lambda row: row.part, str),
        Column("role", "Time of", lambda row: row.role, str),
        Column("law", "Law", lambda row: distribution_title(row.given), str),
        Column("mean", "Mean", lambda row: row.given.mean),
        Column("phases", "Phases", lambda row: row.phases),
        Column("gap", "Gap", lambda row: row.gap, lambda gap: number(gap, 2) if gap else "exact", gap),
    ]
    return Table("The laws and their phases", columns, rows)


def _at_times(result: Availability) -> Table[int]:
    columns: list[Column[int]] = [
        Column("time", "t", lambda row: result.times[row]),
        Column("availability", "A(t)", lambda row: result.availability[row], probability),
        Column("unavailability", "1 − A(t)", lambda row: result.unavailability[row], probability),
    ]
    return Table("At your times", columns, range(len(result.times)))


def _method(result: Availability) -> Iterator[str]:
    if not result.exact:
        yield (
            "Each law that is not phase-type was replaced by a fitted one of the same mean. Orders were raised until "
            f"every R(t) was within {number(result.accuracy)} of the original's, or could rise no further. That "
            "bounds the laws, not the result: the simulation is the check on A(t)."
        )
    if result.crews == result.parts:
        yield (
            "No part ever waits for a crew, so the parts are independent. Each kind was solved alone and the results "
            "combined; the steady state then depends on the means only, and is exact for any laws."
        )
    else:
        yield (
            f"The system is one Markov chain of {quantity(result.states, 'state')}. A state says how many parts of "
            "each kind are in each phase, and which kinds wait for a crew, in order."
        )
    if result.k == result.parts:
        yield "Repairs cannot delay a series system's first failure, so its mean time comes from the original laws."
    if simulation := result.simulation:
        yield (
            f"The simulation follows {quantity(simulation.samples, 'run')} with seed {simulation.seed}. Its band "
            "is Wilson's 95% interval at each time; neighbouring times share their runs, and so stray together."
        )
