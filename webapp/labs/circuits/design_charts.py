"""The charts, figures and tables that the design pages share."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from engine.hardening import Curve, Design, ErrorCurve, Measured
from engine.wording import quantity
from webapp.labs.circuits.results import WithAlpha
from webapp.views import Chart, Column, Figure, Table
from webapp.views.charts import MUTED, Trace, axis, band, colour, line
from webapp.views.formatting import NEARLY_ONE, interval, number, probability

ERROR_TITLE = "Probability of an output error"
FAULT_MODEL = (
    "Every gate fails independently with probability p, and a failed gate gives the opposite of its right value. "
    "An output error is a wrong value on at least one output. Inputs are independent and never wrong."
)
SAMPLING = (
    "Where the exact polynomial is out of reach, single faults are measured as on the Sensitivity page. For two or "
    "more, random faults are put on random input vectors, and each trial is filed under its number of faults. The "
    "curve weighs these strata by their binomial probabilities, so a tiny p is no harder than a large one."
)
RANKING = {
    True: "Curves are compared for p up to 1/2, where a gate's value is pure noise. The roots of their difference are "
    "isolated in whole numbers by Descartes' rule of signs, so no crossing is missed. Curves that only touch do not "
    "cross.",
    False: "Curves are compared at the values of p that are drawn, from 10⁻⁹ to 1/2, where a gate's value is pure "
    "noise. One is called the safer only where the two 95% intervals are apart. At other p either may be the safer, "
    "and crossings may go unseen.",
}
"""By whether the ranking was proved."""


def curve_traces(name: str, x: Sequence[float], curve: Curve, series: int) -> list[Trace]:
    """A curve, over the band of its intervals if it was sampled. A log axis has no room for a band down to 0."""
    values, high = curve.p_error, curve.high
    drawn = line(name, x, values, colour(series))
    if curve.low == high:
        return [drawn]
    low = [end or (value or top) / 10 for end, value, top in zip(curve.low, values, high, strict=True)]
    return [band(f"{name}, 95% interval", x, low, high, colour(series)) | {"showlegend": False}, drawn]


def curves_chart(
    title: str,
    description: str,
    curves: Mapping[str, Curve],
    more: Sequence[Trace] = (),
    marks: Sequence[float] = (),
) -> Chart:
    """Error curves on log axes, with a dotted line at each p of `marks`."""
    traces = [
        trace
        for series, (name, curve) in enumerate(curves.items())
        for trace in curve_traces(name, curve.p, curve, series)
    ]
    style = {"color": MUTED, "dash": "dot", "width": 1}
    shapes = [
        {"type": "line", "x0": p, "x1": p, "yref": "paper", "y0": 0, "y1": 1, "line": style} for p in marks
    ]
    return Chart(
        title,
        description,
        [*traces, *more],
        axis("p, the probability that a gate fails", log=True, exponentformat="power"),
        axis(ERROR_TITLE, log=True, exponentformat="power"),
        {"shapes": shapes},
    )


def ratio_chart(title: str, description: str, base: Curve, curves: Mapping[str, Curve]) -> Chart:
    """Curves divided by `base`, which shows what log axes squeeze together."""
    shown = [place for place, value in enumerate(base.p_error) if value and base.p[place] >= 1e-6]
    p = [base.p[place] for place in shown]
    traces = [
        line(name, p, [curve.p_error[place] / base.p_error[place] for place in shown], colour(series))
        for series, (name, curve) in enumerate(curves.items(), 1)
    ]
    return Chart(
        title,
        description,
        [*traces, line("No difference", p, [1] * len(p), MUTED, dash="dash")],
        axis("p, the probability that a gate fails", log=True, exponentformat="power"),
        axis("Ratio of the error probabilities"),
    )


def alpha_figure(label: str, measured: WithAlpha, more: str = "") -> Figure:
    """α, with its interval unless it is exact."""
    low, high = spread = measured.sensitivity_interval
    kind = "exact" if low == high else f"95% interval {interval(spread)}"
    return Figure(label, number(float(measured.sensitivity)), f"{kind}; {more}" if more else kind)


def designs_table(
    title: str, designs: Mapping[str, Design | Measured], more: Sequence[Column[str]] = ()
) -> Table[str]:
    """α and size of several circuits. Each row is a circuit's name."""
    meaning = "the sensitivity coefficient, which counts single faults only"
    columns: list[Column[str]] = [
        Column("name", "Circuit", lambda name: name, str),
        Column("sensitivity", "α", lambda name: designs[name].sensitivity, help=meaning),
        Column(
            "sensitivity_interval", "95% interval", lambda name: designs[name].sensitivity_interval, interval
        ),
        Column("gates", "Gates", lambda name: designs[name].gates),
        Column("depth", "Depth", lambda name: designs[name].depth),
        *more,
    ]
    exact = all(low == high for low, high in (design.sensitivity_interval for design in designs.values()))
    return Table(title, columns, list(designs)).drop_intervals_if(exact)


def error_format(exact: bool, digits: int = 5) -> Callable[[float], str]:
    """Shows F(p) for p below 1. It is below 1, as all gates may be sound, even where rounding or a sample gives 1."""

    def show(error: float) -> str:
        text = probability(error, digits) if exact else number(error, digits)
        return NEARLY_ONE if text == "1" else text

    return show


def curves_basis(designs: Iterable[Design | ErrorCurve]) -> str:
    """How the curves are known."""
    samples = sum(design.samples or 0 for design in designs)
    return (
        f"from {quantity(samples, 'trial')} with random faults"
        if samples
        else "over every vector and set of faults"
    )
