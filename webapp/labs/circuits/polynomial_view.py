"""How the `polynomial` result is presented."""

import math
from itertools import pairwise

from engine.hardening import Curve
from webapp.labs.circuits.design_charts import (
    ERROR_TITLE,
    FAULT_MODEL,
    SAMPLING,
    alpha_figure,
    curve_traces,
    curves_basis,
    curves_chart,
    error_format,
)
from webapp.labs.circuits.netlists import NetlistRequest
from webapp.labs.circuits.results import Ageing, PolynomialResult
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.charts import MUTED, axis, colour, line, points
from webapp.views.formatting import (
    NEARLY_ONE,
    interval,
    number,
    percent,
    probability,
    summed_probability,
    told_apart,
)

_FORMULA_GATES = 10
_TYPICAL_P = 1e-3
_AGE_LEVEL = 0.01
_FAULTS_DRAWN = 60
_POLYNOMIAL = (
    "With M gates, the probability of an output error is F(p) = Σ cₖ pᵏ (1 − p)ᴹ⁻ᵏ, where cₖ adds up, over all sets "
    "of k gates, the probability that flipping just those changes an output. Its slope at 0 is c₁ = α."
)
_EXACT = (
    "The coefficients come from one sweep over the gates, which carries every possible state of the good and the "
    "faulty circuit and merges those that have become alike. Nothing was sampled."
)
_AGEING = (
    "Every gate starts new, fails after a lifetime drawn from the law independently of the others, and is never "
    "repaired. A failed gate inverts its value, so at age t its p is the law's unreliability 1 − R(t). The curve is "
    "the probability that one random input vector, applied at that age, gives a wrong output."
)


def view(_: NetlistRequest, result: PolynomialResult) -> View:
    """The curve, its tangent and its coefficients."""
    charts = {"curve": _curve(result), "faults": _faults(result)} if result.counted_gates else {}
    tables = {"points": _points("At the given p", result, result.exact), "weights": _weights(result)}
    if ageing := result.ageing:
        charts["ageing"], tables["ages"] = _ageing(ageing), _points("By age", ageing, result.exact)
    method = [FAULT_MODEL, _POLYNOMIAL, _EXACT if result.exact else SAMPLING]
    extra = {"formula": _formula(result), "ageing_model": _AGEING}
    return View(_headline(result), charts, tables, method=method, extra=extra)


def _headline(result: PolynomialResult) -> Headline:
    figures = [alpha_figure("Slope at 0, α", result)]
    if limit := result.tangent_limit:
        note = "then several faults meet" if limit < 0.5 else "as far as was looked"
        shown = told_apart([limit, 0.5], 2)[limit]
        figures.append(
            Figure("αp is within 5% up to", f"p = {shown}", note if result.exact else f"estimated; {note}")
        )
    if result.ageing and (age := _age_at(result.ageing, _AGE_LEVEL)):
        figures.append(
            Figure(
                f"Errors reach {percent(_AGE_LEVEL)} at age",
                f"≈ {number(age, 3)}",
                "in the law's unit",
            )
        )
    source = result if any(result.p) else result.curve
    p, error = min(
        ((p, error) for p, error in zip(source.p, source.p_error, strict=True) if p),
        key=lambda point: abs(math.log(point[0] / _TYPICAL_P)),
    )
    chance = error_format(result.exact, 4 if result.exact else 3)(error) if p < 1 else probability(error, 4)
    about = "" if result.exact or chance == NEARLY_ONE else "about "
    sentence = (
        f"If each gate fails with probability {probability(p)}, an output is wrong with probability "
        f"{about}{chance}."
        if result.counted_gates
        else "No gate can fail, so no output is ever wrong."
    )
    return Headline(sentence, result.exact, curves_basis([result]), figures)


def _age_at(ageing: Ageing, level: float) -> float | None:
    """The age at which errors reach `level`, by log-log interpolation, if two ages are close enough for that."""
    for (early, low), (late, high) in pairwise(sorted(zip(ageing.times, ageing.p_error, strict=True))):
        brackets_level, close = 0 < low <= level < high, high < 2 * low
        if early and brackets_level and close:
            return float(early * (late / early) ** (math.log(level / low) / math.log(high / low)))
    return None


def _curve(result: PolynomialResult) -> Chart:
    alpha, limit = result.sensitivity, result.tangent_limit
    asked = [(p, error) for p, error in zip(result.p, result.p_error, strict=True) if p and error]
    more = [points("Given p", [p for p, _ in asked], [error for _, error in asked], colour(0))]
    description = "No single fault was seen at an output, so the tangent at 0 is flat."
    if limit:
        ends = [result.curve.p[0], min(1 / alpha, 0.5)]
        more.append(line("Tangent αp", ends, [alpha * p for p in ends], MUTED, dash="dash"))
        description = (
            "Left of the dotted line, faults come one at a time and the tangent αp is within 5% of the curve."
        )
    return curves_chart("Error curve", description, {"F(p)": result.curve}, more, [limit] if limit else [])


def _faults(result: PolynomialResult) -> Chart:
    errors = result.error_given_faults[: _FAULTS_DRAWN + 1]
    trace = line("Seen", range(len(errors)), errors, colour(0), mode="lines+markers", marker={"size": 5})
    return Chart(
        "By the number of faults",
        "The probability of an output error when exactly k gates, chosen at random, have failed. The error curve is "
        "the average of these over the binomial law of k.",
        [trace],
        axis("k, the number of failed gates", dtick=1 if len(errors) < 14 else None),
        axis(ERROR_TITLE, range=[-0.03, 1.05]),
    )


def _ageing(ageing: Ageing) -> Chart:
    rows = sorted(zip(ageing.times, ageing.p, ageing.p_error, ageing.p_error_interval, strict=True))
    times, p, errors, spreads = zip(*rows, strict=True)
    curve = Curve(p, errors, *zip(*spreads, strict=True))
    traces = [
        *curve_traces("An output is wrong", times, curve, 0),
        line("One gate has failed", times, p, MUTED, dash="dash"),
    ]
    if len(times) < 20:
        traces[-2:] = [trace | {"mode": "lines+markers"} for trace in traces[-2:]]
    return Chart(
        "Against age",
        "The circuit's error probability as its gates wear out, beside the probability that a given gate has failed.",
        traces,
        axis("Age, in the law's unit of time", log=times[-1] > 20 * times[0] > 0, exponentformat="power"),
        axis("Probability", log=True, exponentformat="power"),
    )


def _points(title: str, source: PolynomialResult | Ageing, exact: bool) -> Table[int]:
    show_error = probability if exact and 1 in source.p else error_format(exact)
    columns: list[Column[int]] = [
        Column("p", "p", lambda row: source.p[row], probability, "the probability that a gate fails"),
        Column("p_error", "Output error", lambda row: source.p_error[row], show_error),
        Column("p_error_interval", "95% interval", lambda row: source.p_error_interval[row], interval),
    ]
    if isinstance(source, Ageing):
        columns.insert(0, Column("times", "Age", source.times.__getitem__))
    return Table(title, columns, range(len(source.p))).drop_intervals_if(exact)


def _weights(result: PolynomialResult) -> Table[int]:
    columns: list[Column[int]] = [
        Column("faults", "Faults, k", lambda k: k),
        Column(
            "coefficient",
            "cₖ",
            lambda k: result.by_weight[k],
            help="the coefficient; a dash where it exceeds 10³⁰⁸",
        ),
        Column(
            "seen",
            "Error given k",
            lambda k: result.error_given_faults[k],
            summed_probability,
            "cₖ over the number of sets of k gates",
        ),
    ]
    title = "Coefficients" if result.exact else "Coefficients, estimated"
    return Table(title, columns, range(len(result.by_weight)))


def _formula(result: PolynomialResult) -> str:
    gates = result.counted_gates
    if not result.exact or gates > _FORMULA_GATES:
        return ""
    terms = [
        f"{coefficient:.10f}".rstrip("0").rstrip(".")
        + r"\,"
        + _power("p", faults)
        + _power("(1-p)", gates - faults)
        for faults, coefficient in enumerate(result.by_weight)
        if coefficient
    ]
    return f"F(p) = {' + '.join(terms) or 0}"


def _power(base: str, exponent: int) -> str:
    return f"{base}^{{{exponent}}}" if exponent > 1 else base * exponent
