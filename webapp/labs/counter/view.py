"""How the `counter` result is presented."""

from collections.abc import Iterator
from typing import Any

from engine.arrays import Floats
from engine.counter import Counter, FirstDrop
from engine.wording import quantity
from webapp.labs.counter import charts
from webapp.labs.counter.diagram import chain_diagram
from webapp.labs.counter.formulas import SYMBOLIC, with_numbers
from webapp.labs.counter.request import CounterRequest
from webapp.labs.counter.result import CounterResult
from webapp.views import Column, Figure, Headline, Table, View
from webapp.views.formatting import interval, number, percent, probability

_MODEL = (
    "The triggers start at 0. A trigger that receives a pulse toggles with probability p₁. If it goes from 1 to 0 "
    "it emits a carry, which reaches the next trigger with probability p₂. All faults are independent, and "
    "last for one pulse. The model is G. A. Ambartsumyan's (1964)."
)
_DEFINITIONS = (
    "The true count is n mod 2ˢ, for n pulses and s triggers. Faults only ever lose counts, so the counting error "
    "is how far the reading lags: (n − reading) mod 2ˢ. A lag of a whole cycle leaves the reading correct, which "
    "is why P(correct) can rise again after it has fallen."
)
_METHODS = {
    "chain": (
        "the Markov chain, pulse by pulse",
        "The Markov chain of readings was stepped through every pulse.",
    ),
    "closed_form": ("the closed form", "The paper's closed form was evaluated with 130 digits."),
    "matrices": (
        "the product of matrices",
        "The paper's matrices P₀ and P₁ were multiplied, one for each bit.",
    ),
    "bands": (
        "the product of banded matrices",
        "The paper's matrices, one for each bit, were multiplied. Only the narrow band of each that is not "
        "negligible was kept, so the work does not depend on the number of pulses.",
    ),
    "transform": (
        "the fast transform",
        "A trigger turns a geometric sequence into two others. Following that through all the triggers gives "
        "every reading at once, much as a fast Fourier transform does, whatever the number of pulses.",
    ),
}
_SAMPLED = (
    "In each simulated run, a trigger's toggles are one binomial draw from the seed. Intervals of probabilities "
    "are Clopper and Pearson's, at 95%."
)


def view(request: CounterRequest, result: CounterResult) -> View:
    """The headline, the charts, the table of readings, and what the animation and the formulas need."""
    distribution = result.probabilities
    return View(
        _headline(request, result),
        charts=charts.all_charts(request.pulses, result),
        tables={"readings": _reading_table(request.triggers, result)},
        method=list(_method(result)),
        files={} if distribution is None else {"all-readings.csv": lambda: _distribution_csv(distribution)},
        extra={"animation": _animation(request.counter(), request.seed), **_small_counter(request, result)},
    )


def _headline(request: CounterRequest, result: CounterResult) -> Headline:
    should = f"After {quantity(request.pulses, 'pulse')} the counter should show {result.true_reading:,}"
    runs = quantity(result.simulation.samples, "simulated run") if result.simulation else ""
    sentence = f"{should}, and does so {_how_often(result)}."
    basis = _METHODS[result.method][0] if result.exact else runs
    return Headline(sentence, result.exact, basis, list(_figures(result)))


def _how_often(result: CounterResult) -> str:
    if not result.exact and not (result.p_correct and result.p_wrong):
        return "in every simulated run" if result.p_correct else "in none of the simulated runs"
    if not result.exact:
        return f"about {percent(result.p_correct, 2)} of the time"
    if not result.p_correct:
        return f"with a probability below {number(result.resolution, 1)}"
    if 0 < result.p_wrong < 1e-6:
        return f"except with probability {number(result.p_wrong, 3)}"
    return f"{percent(result.p_correct)} of the time"


def _figures(result: CounterResult) -> Iterator[Figure]:
    if result.exact:
        correct = (
            probability(result.p_correct, 9) if result.p_correct else f"< {number(result.resolution, 1)}"
        )
        yield Figure("P(correct)", correct, f"P(wrong) is {probability(result.p_wrong)}")
        yield Figure("Mean counting error", number(result.mean_error), "counts behind the true count")
        limit = f"on its way to {quantity(result.entropy_limit, 'bit')}"
        yield Figure("Entropy of the reading", f"{number(result.entropy, 4)} bits", limit)
    else:
        for label, value, bounds in (
            ("P(correct)", probability(result.p_correct, 4), result.p_correct_interval),
            ("Mean counting error", number(result.mean_error, 4), result.mean_error_interval),
        ):
            yield Figure(label, value, f"95% interval {interval(bounds)}")
    yield _first_drop(result.first_drop)


def _first_drop(drop: FirstDrop) -> Figure:
    label = f"P(correct) first drops below {percent(drop.below, 6)}"
    if drop.pulses:
        return Figure(label, f"at pulse {drop.pulses:,}", "exact")
    if drop.never:
        return Figure(label, "never", "proved for any number of pulses")
    return Figure(label, f"not by pulse {drop.holds_through:,}", "exact that far, where the search ends")


def _method(result: CounterResult) -> Iterator[str]:
    yield _MODEL
    yield _DEFINITIONS
    if result.exact:
        floor = number(result.resolution, 1)
        yield f"{_METHODS[result.method][1]} Probabilities below {floor} are beyond this method, and show as 0."
    if result.simulation:
        yield _SAMPLED
    yield "The first drop is found by jumping only over pulse counts at which P(correct) is proved high enough."


def _reading_table(flip_flops: int, result: CounterResult) -> Table[int]:
    """A row for each bin of the histogram."""
    bins = result.readings

    def label(first: int) -> str:
        if bins.width > 1:
            return f"{first:,} to {first + bins.width - 1:,}"
        return f"{first:,} = {first:0{flip_flops}b}₂" if flip_flops <= 16 else number(first)

    title = "Readings" if bins.width > 1 else "Reading"
    columns: list[Column[int]] = [Column("reading", title, lambda row: bins.start + row * bins.width, label)]
    if result.exact:
        exact = bins.probabilities.tolist()
        columns.append(Column("probability", "Probability", exact.__getitem__, lambda p: probability(p, 9)))
    if result.simulation:
        runs = result.simulation.readings
        simulated, intervals = runs.probabilities.tolist(), charts.intervals_of(runs).tolist()
        columns.append(Column("simulated", "Simulated", simulated.__getitem__, probability))
        columns.append(Column("interval", "95% interval", intervals.__getitem__, interval))
    sort = "-probability" if result.exact else "-simulated"
    return Table("Readings", columns, range(len(bins.probabilities)), sort)


def _distribution_csv(distribution: Floats) -> str:
    rows = (f"{reading},{chance!r}\n" for reading, chance in enumerate(distribution.tolist()))
    return "reading,probability\n" + "".join(rows)


def _animation(counter: Counter, seed: int) -> dict[str, Any]:
    return {"p1": list(map(float, counter.p1)), "p2": list(map(float, counter.p2)), "seed": seed % 2**32}


def _small_counter(request: CounterRequest, result: CounterResult) -> dict[str, Any]:
    if result.closed_form is None or result.transitions is None:
        return {"formula": None, "diagram": None}
    same_everywhere = not isinstance(request.p1, tuple) and not isinstance(request.p2, tuple)
    bits = f"{result.true_reading:0{request.triggers}b}"
    return {
        "formula": with_numbers(result.closed_form, bits, request.pulses),
        "symbolic": SYMBOLIC[request.triggers] if same_everywhere else (),
        "diagram": chain_diagram(result.transitions.tolist()),
    }
