"""The result of the `availability` analysis, made ready to show."""

import math
from collections.abc import Callable, Iterator, Sequence

from engine.phase import law_text
from engine.wording import quantity, quoted
from webapp.labs.lifetimes.laws import law_title
from webapp.labs.lifetimes.systems import AvailabilityRequest, assumed_repair
from webapp.results import Json
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.charts import Trace, axis, band, colour, line, points
from webapp.views.formatting import NEARLY_ONE, number, percent, probability

_RARE = 1e-3
_DURATIONS = (("days", 72, 24), ("hours", 1, 1), ("minutes", 1 / 60, 1 / 60), ("seconds", 0, 1 / 3600))
_MODEL = (
    "All parts start new. A working part ages even while the system is down. Crews take failed parts in order of "
    "failure, and a repair makes a part as new. The system works while at least k parts do. All times are in the unit "
    "of the laws; downtime a year does not depend on it."
)


def part_names(request: AvailabilityRequest) -> list[str]:
    """Each component's name, or its place in the list if it has none."""
    return [part.name or f"part {number}" for number, part in enumerate(request.components, start=1)]


def view(request: AvailabilityRequest, result: Json) -> View:
    """The headline, chart and tables of one system."""
    tables = {"models": _models(result), "laws": _laws(request, result)}
    return View(
        _headline(result),
        charts={"availability": _chart(result)},
        tables={**({"times": _at_times(result)} if request.times else {}), **tables},
        warnings=list(_warnings(request, result)),
        method=[_MODEL, *_method(result)],
        extra={"cost": _cost_of_exponentials(result)},
    )


def _duration(hours: float) -> str:
    unit, _, length = next(row for row in _DURATIONS if hours >= row[1])
    return f"{number(hours / length, 3)} {unit}"


def _structure(result: Json) -> str:
    parts, k = result["parts"], result["k"]
    joined = "in series" if k == parts else "in parallel"
    shape = (
        "one part"
        if parts == 1
        else f"{parts} parts {joined}"
        if k in (1, parts)
        else f"{k} of {parts} parts"
    )
    return f"{shape}, {quantity(result['crews'], 'crew')}"


def _headline(result: Json) -> Headline:
    down, downtime = result["steady_unavailability"], _duration(result["downtime_hours_per_year"])
    if down == 0:
        sentence = "In the long run the system is down too rarely to compute: less than 10⁻¹⁸⁰ of the time."
    elif down < 1e-12:
        sentence = f"In the long run the system is down {number(down, 3)} of the time: {downtime} a year."
    else:
        share = percent(result["steady_state"], 4)
        sentence = f"In the long run the system works {share} of the time, and is down {downtime} a year."
    worst = max(part[role]["gap"] for part in result["components"] for role in ("failure", "repair"))
    laws = (
        "every law is phase-type" if result["exact"] else f"laws fitted to within {number(worst, 2)} in R(t)"
    )
    return Headline(
        sentence,
        exact=result["exact"],
        badge="" if result["exact"] else "Approximation",
        basis=f"{_structure(result)}; {laws}",
        figures=[
            Figure(
                "Steady availability",
                NEARLY_ONE
                if down and result["steady_state"] == 1
                else probability(result["steady_state"], 5 if result["exact"] else 4),
                f"unavailability {number(down, 4)}",
            ),
            Figure("Mean time to first failure", _mttf(result["mttf"]), "from new, in the laws' unit"),
            Figure("Downtime a year", downtime),
            Figure("States", number(result["states"]), "of the Markov chain"),
        ],
    )


def _mttf(value: float | None) -> str:
    return "beyond computing" if value is None else number(value, 5)


def _warnings(request: AvailabilityRequest, result: Json) -> Iterator[str]:
    for name, part in zip(part_names(request), request.components, strict=True):
        if part.repair == assumed_repair(part.failure):
            yield f"The repair law of {quoted(name)}, {law_text(part.repair)}, is only a placeholder. Give your own."
    missed = [
        f"the {noun} of {quoted(part['name'])} is off by up to {number(part[role]['gap'], 2)} with "
        f"{quantity(part[role]['phases'], 'phase')}"
        for part in result["components"]
        for role, noun in (("failure", "life"), ("repair", "repair"))
        if part[role]["gap"] > result["accuracy"]
    ]
    if missed:
        others = f", and {quantity(len(missed) - 3, 'more law')} miss it too" if len(missed) > 3 else ""
        yield (
            f"The accuracy of {number(result['accuracy'])} in R(t) was not met: {'; '.join(missed[:3])}{others}. No "
            "closer fit was found within the limits on phases and on states, so judge the curve by "
            "the simulation, which uses the laws themselves."
        )


def _cost_of_exponentials(result: Json) -> str:
    if all(part[role]["phases"] == 1 for part in result["components"] for role in ("failure", "repair")):
        return ""
    plain = result["exponential"]
    ratios = [
        f"{what} by a factor of {number(plain[key] / result[key], 3)}"
        for what, key in (
            ("the downtime", "steady_unavailability"),
            ("the mean time to first failure", "mttf"),
        )
        if plain[key] and result[key] and not math.isclose(plain[key], result[key], rel_tol=0.005)
    ]
    curves = zip(result["curve"]["unavailability"], plain["curve"]["unavailability"], strict=True)
    moved = f"move A(t) by up to {number(max(abs(ours - theirs) for ours, theirs in curves), 2)}"
    changed = f"change {' and '.join(ratios)}" if ratios else "leave the long-run figures as they are"
    return f"Assuming exponential laws with the same means would {moved}, and {changed}."


def _chart(result: Json) -> Chart:
    """Close to 1 an axis of A(t) shows only nines, so a reliable system is drawn by its unavailability."""
    curve, plain, simulation = result["curve"], result["exponential"]["curve"], result["simulation"]
    rare = max(*curve["unavailability"], *plain["unavailability"]) < _RARE

    def shown(values: Sequence[float]) -> Sequence[float]:
        return values if rare else [1 - value for value in values]

    # A band far wider than the curve is high would only flatten it.
    resolved = simulation and max(simulation["high"]) < 20 * max(
        *curve["unavailability"], *plain["unavailability"]
    )
    traces = [
        *(_simulated(simulation, shown) if resolved else ()),
        line("Exponential laws", plain["times"], shown(plain["unavailability"]), colour(1), dash="dash"),
        line("Method of phases", curve["times"], shown(curve["unavailability"]), colour(0)),
    ]
    meaning = (
        "1 − A(t) is the probability that the system is down"
        if rare
        else "A(t) is the probability that the system works"
    )
    return Chart(
        "Unavailability" if rare else "Availability",
        f"{meaning} at time t. {_about_simulation(result, drawn=bool(resolved))}".strip(),
        traces,
        axis("Time t"),
        axis("1 − A(t)" if rare else "A(t)"),
        {"height": 400, "showlegend": True, "legend": {"traceorder": "reversed"}},
    )


def _simulated(simulation: Json, shown: Callable[[Sequence[float]], Sequence[float]]) -> list[Trace]:
    times = simulation["times"]
    return [
        band("Its 95% band", times, shown(simulation["low"]), shown(simulation["high"]), colour(2)),
        points("Simulation", times, shown(simulation["unavailability"]), colour(2), marker={"size": 3.5}),
    ]


def _about_simulation(result: Json, *, drawn: bool) -> str:
    if not (simulation := result["simulation"]):
        return ""
    runs = quantity(simulation["samples"], "run")
    if not drawn:
        return f"The system is down too rarely for a simulation of {runs} to measure it."
    bands = zip(simulation["low"], result["curve"]["unavailability"], simulation["high"], strict=False)
    inside = sum(low <= value <= high for low, value, high in bands) / len(simulation["times"])
    short = len(simulation["times"]) < len(result["curve"]["times"])
    return (
        f"The simulation is {runs} on the original laws; its band holds the solved curve at {percent(inside, 2)} of "
        f"the times.{' It ends early, where a run reaches 2,000 failures.' if short else ''}"
    )


def _models(result: Json) -> Table:
    keys = ("steady_unavailability", "downtime_hours_per_year", "mttf")
    models = (("Method of phases", result), ("Exponential laws", result["exponential"]))
    return Table(
        "What the exponential assumption costs",
        [
            Column("model", "Model", str),
            Column("steady_unavailability", "Steady unavailability", probability),
            Column("downtime_hours_per_year", "Downtime, hours a year"),
            Column("mttf", "Mean time to first failure", _mttf),
        ],
        [{"model": name, **{key: figures[key] for key in keys}} for name, figures in models],
    )


def _laws(request: AvailabilityRequest, result: Json) -> Table:
    rows = [
        {
            "part": used["name"],
            "role": noun,
            "law": law_title(law),
            "mean": law.mean,
            "phases": used[role]["phases"],
        }
        | {"gap": used[role]["gap"]}
        for part, used in zip(request.components, result["components"], strict=True)
        for role, noun, law in (("failure", "life", part.failure), ("repair", "repair", part.repair))
    ]
    return Table(
        "The laws and their phases",
        [
            Column("part", "Part", str),
            Column("role", "Time of", str),
            Column("law", "Law", str),
            Column("mean", "Mean"),
            Column("phases", "Phases"),
            Column(
                "gap",
                "Gap",
                lambda gap: number(gap, 2) if gap else "exact",
                "the largest difference between the law's R(t) and that of its phases, whose mean is the same",
            ),
        ],
        rows,
    )


def _at_times(result: Json) -> Table:
    rows = zip(result["times"], result["availability"], result["unavailability"], strict=True)
    return Table(
        "At your times",
        [
            Column("time", "t"),
            Column("availability", "A(t)", probability),
            Column("unavailability", "1 − A(t)", probability),
        ],
        [{"time": time, "availability": up, "unavailability": down} for time, up, down in rows],
    )


def _method(result: Json) -> Iterator[str]:
    if not result["exact"]:
        yield (
            "Each law that is not phase-type was replaced by a fitted one of the same mean. Orders were raised until "
            f"every R(t) was within {number(result['accuracy'])} of the original's, or could rise no further. That "
            "bounds the laws, not the result: the simulation is the check on A(t)."
        )
    if result["crews"] == result["parts"]:
        yield (
            "No part ever waits for a crew, so the parts are independent. Each kind was solved alone and the results "
            "combined; the steady state then depends on the means only, and is exact for any laws."
        )
    else:
        yield (
            f"The system is one Markov chain of {quantity(result['states'], 'state')}. A state says how many parts of "
            "each kind are in each phase, and which kinds wait for a crew, in order."
        )
    if result["k"] == result["parts"]:
        yield "Repairs cannot delay a series system's first failure, so its mean time comes from the original laws."
    if simulation := result["simulation"]:
        yield (
            f"The simulation follows {quantity(simulation['samples'], 'run')} with seed {simulation['seed']}. Its band "
            "is Wilson's 95% interval at each time; neighbouring times share their runs, and so stray together."
        )
