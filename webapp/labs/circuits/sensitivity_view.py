"""How the `circuit` result is presented."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

from engine.errors import place_in_words
from engine.sensitivity import GateMeasures, OutputProbability
from engine.wording import quantity
from webapp.labs.circuits.netlists import NetlistRequest, basis_of
from webapp.labs.circuits.results import CircuitResult
from webapp.labs.circuits.schematic import Shading, with_schematic
from webapp.labs.circuits.sensitivity_summary import needs_summary, with_summary
from webapp.labs.circuits.source_lines import GatePlaces, with_source_lines
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.charts import MUTED, axis, bars, colour, line, points
from webapp.views.formatting import interval, number, percent, probability, summed_probability

_RANKED = 20
_MAX_POINTS = 1500
_MAX_BARS = 120
_STUCK_AT: dict[str, Callable[[GateMeasures], float]] = {
    "Stuck at 0": lambda gate: gate.stuck_at_0,
    "Stuck at 1": lambda gate: gate.stuck_at_1,
}
_SHADINGS: tuple[Shading[GateMeasures], ...] = (
    Shading(
        "observability",
        "Importance",
        lambda gate: gate.observability,
        "The probability that flipping the gate changes an output",
    ),
    Shading("p_one", "P(1)", lambda gate: gate.p_one, "The probability that the gate gives 1"),
    Shading(
        "stuck_at_0",
        "Stuck at 0",
        lambda gate: gate.stuck_at_0,
        "The probability of an output error with the gate held at 0",
    ),
    Shading(
        "stuck_at_1",
        "Stuck at 1",
        lambda gate: gate.stuck_at_1,
        "The probability of an output error with the gate held at 1",
    ),
    Shading(
        "blame",
        "Blame",
        lambda gate: gate.blame,
        "The probability that this gate is the cause, given an output error",
        up_to_one=False,
    ),
)
_METHODS = {
    "exhaustive": "Every input vector was simulated and weighted by its probability. On each, every gate was "
    "flipped in turn and the change followed to the outputs.",
    "bdd": "For every gate, the set of input vectors on which flipping it changes an output was built as a binary "
    "decision diagram, and its probability read off. No vector was left out, and none was sampled.",
    "sample": "Input vectors were drawn at random from the seed. On each, every gate was flipped in turn and the "
    "change followed to the outputs. Gates share their vectors, so the interval of α comes from the spread "
    "between independent groups of vectors. A gate never seen to matter has an upper bound, not a zero.",
}


def view(_: NetlistRequest, result: CircuitResult) -> View:
    """The headline, the ranking, the tiers and the tables."""
    plain = View(
        _headline(result),
        charts=dict(_charts(result)),
        tables={"gates": _gate_table(result), "outputs": _output_table(result)},
        method=[
            "A gate's observability is the probability that flipping its value changes at least one output. The "
            "sensitivity coefficient α is the sum over the gates: if each fails independently with a small "
            "probability p, an output is wrong with probability about αp. Inputs are taken to be independent.",
            _METHODS[result.method],
            *result.notes,
        ],
    )
    if needs_summary(result):
        plain = with_summary(plain, result, _opening(result))
    shaded = with_source_lines(plain, result.gates, result.places)
    return with_schematic(shaded, result.gates, _SHADINGS, exact=result.exact)


def _charts(result: CircuitResult) -> Iterator[tuple[str, Chart]]:
    gates = result.gates
    if gates:
        yield "ranking", _ranking(result)
        yield "tiers", _tiers(gates)
    if len(gates) > _RANKED:
        yield "all-ranks", _all_ranks(gates)


def _headline(result: CircuitResult) -> Headline:
    count, alpha, exact = result.counted_gates, result.sensitivity, result.exact
    if count:
        sentence = f"{_opening(result)}{_leader(result)}."
    else:
        sentence = "No gate is counted, so no gate fault can reach an output."
    spread = (
        "the sum of all observabilities" if exact else f"95% interval {interval(result.sensitivity_interval)}"
    )
    left_out = len(result.gates) - count
    figures = [
        Figure("Sensitivity coefficient α", number(float(alpha), 10 if exact else 5), spread),
        Figure(
            "Gates counted", number(count), f"{left_out:,} left out" if left_out else "the most α could be"
        ),
    ]
    return Headline(sentence, exact, basis_of(result), figures)


def _opening(result: CircuitResult) -> str:
    share = f"{'' if result.exact else 'about '}{percent(result.sensitivity / result.counted_gates, 2)}"
    return f"A single gate fault reaches an output {share} of the time"


def _leader(result: CircuitResult) -> str:
    """Names the most observable inner gates. Those that drive an output are left out, as they are always at 1."""
    inner = [gate for gate in _inner_gates(result) if gate.counted]
    top = max((gate.observability for gate in inner), default=0)
    leaders = [gate.name for gate in inner if gate.observability >= top * (1 - 1e-12)]
    if not top:
        return ""
    if len(leaders) == len(inner) > 1:
        return "; all inner gates matter equally"
    if len(leaders) > 2 and top >= 1 - 1e-12:
        masked = "are never masked" if result.exact else "were never seen masked"
        return f"; faults of {len(leaders):,} inner gates {masked}"
    if len(leaders) > 2:
        return f"; of the inner gates, {leaders[0]} and {quantity(len(leaders) - 1, 'other')} matter most"
    return (
        f"; of the inner gates, {' and '.join(leaders)} {'matters' if len(leaders) == 1 else 'matter'} most"
    )


def _inner_gates(result: CircuitResult) -> Sequence[GateMeasures]:
    outer = set(result.netlist.output_gates)
    return [gate for gate in result.gates if gate.name not in outer]


def _ranking(result: CircuitResult) -> Chart:
    gates = result.gates
    # In a large circuit the top would be nothing but output gates, all at 1.
    pool = (_inner_gates(result) or gates) if len(gates) > _RANKED else gates
    top = heapq.nlargest(_RANKED, pool, key=lambda gate: gate.observability)
    names = [gate.name for gate in top]
    traces = [
        bars(title, [value(gate) for gate in top], names, colour(series), orientation="h", ids=names)
        for series, (title, value) in enumerate(_STUCK_AT.items())
    ]
    which = (
        "Every gate"
        if len(top) == len(gates)
        else f"The top {len(top)} of {quantity(len(pool), 'inner gate')}"
    )
    return Chart(
        "Ranked gates",
        f"{which}. A bar's two parts are the probabilities of an output error with the gate stuck at 0 and stuck "
        "at 1. Together they are its observability.",
        traces,
        axis("Probability of an output error", rangemode="tozero"),
        axis("Gate", type="category", autorange="reversed", dtick=1, showgrid=False),
        {"barmode": "stack", "height": max(130 + 20 * len(top), 320)},
        selects="gate",
    )


def _all_ranks(gates: Sequence[GateMeasures]) -> Chart:
    ranked = sorted(gates, key=lambda gate: gate.observability, reverse=True)
    size = math.ceil(len(ranked) / _MAX_BARS)
    starts = range(0, len(ranked), size)
    groups = [ranked[start : start + size] for start in starts]
    ranks = [start + (size + 1) / 2 for start in starts]
    traces = [
        bars(title, ranks, [fmean(map(value, group)) for group in groups], colour(series))
        for series, (title, value) in enumerate(_STUCK_AT.items())
    ]
    each = f" Each bar is the mean of {size:,} gates." if size > 1 else ""
    return Chart(
        "All gates by rank",
        f"The steeper the fall, the more is gained by hardening only the first few.{each}",
        traces,
        axis("Rank by observability"),
        axis("Probability of an output error"),
        {"barmode": "stack", "bargap": 0.05, "height": 260},
    )


def _tiers(gates: Sequence[GateMeasures]) -> Chart:
    by_tier = defaultdict(list)
    for gate in gates:
        by_tier[gate.tier].append(gate.observability)
    tiers = sorted(by_tier)[:: math.ceil(len(by_tier) / _MAX_POINTS)]
    shown = gates[:: math.ceil(len(gates) / _MAX_POINTS)]
    names = [gate.name for gate in shown]
    dots = points(
        "A gate",
        [gate.tier for gate in shown],
        [gate.observability for gate in shown],
        MUTED,
        ids=names,
        text=names,
        marker={"opacity": 0.55, "size": 9 if len(shown) < 100 else 4},
        hovertemplate="%{text}: %{y:.4g}<extra></extra>",
    )
    mean = line("Mean of the tier", tiers, [sum(by_tier[t]) / len(by_tier[t]) for t in tiers], colour(0))
    some = "" if len(shown) == len(gates) else f" Dots show {len(shown):,} of the {len(gates):,} gates."
    return Chart(
        "Importance by tier",
        "A gate's tier is its longest distance from the inputs. Faults far from the outputs pass more gates that "
        f"can mask them.{some}",
        [dots, mean],
        axis("Tier", dtick=1 if tiers[-1] < 12 else None),
        axis("Observability", range=[-0.03, 1.05]),
        selects="gate",
    )


def _gate_table(result: CircuitResult) -> Table[GateMeasures]:
    columns: list[Column[GateMeasures]] = [
        Column("name", "Gate", lambda gate: gate.name, str),
        Column("type", "Type", lambda gate: gate.type, str),
        Column("tier", "Tier", lambda gate: gate.tier),
        Column(
            "p_one", "P(1)", lambda gate: gate.p_one, probability, "the probability that the gate gives 1"
        ),
        Column(
            "observability",
            "Observability",
            lambda gate: gate.observability,
            summed_probability,
            "that flipping it changes an output",
        ),
        Column("observability_interval", "95% interval", lambda gate: gate.observability_interval, interval),
        Column(
            "stuck_at_0",
            "Stuck at 0",
            lambda gate: gate.stuck_at_0,
            probability,
            "an output error with the gate held at 0",
        ),
        Column(
            "stuck_at_1",
            "Stuck at 1",
            lambda gate: gate.stuck_at_1,
            probability,
            "an output error with the gate held at 1",
        ),
        Column(
            "blame",
            "Blame",
            lambda gate: gate.blame,
            percent,
            "that this gate is the cause, given an output error",
        ),
    ]
    if result.netlist.synthesised and (places := result.places):
        columns.insert(2, _source_column(result.gates, places))
    return Table("Gates", columns, result.gates, "-observability", selects="gate").drop_intervals_if(
        result.exact
    )


def _source_column(gates: Sequence[GateMeasures], places: GatePlaces) -> Column[GateMeasures]:
    """For synthesised gates, whose names are mostly not the user's own."""
    index = {gate.name: number for number, gate in enumerate(gates)}

    def source(gate: GateMeasures) -> str:
        place = places.of(index[gate.name])
        return place_in_words(*place) if place else ""

    return Column("source", "Source", source, str)


def _output_table(result: CircuitResult) -> Table[OutputProbability]:
    columns: list[Column[OutputProbability]] = [
        Column("name", "Output", lambda output: output.name, str),
        Column("p_one", "P(1)", lambda output: output.p_one, probability),
        Column("p_one_interval", "95% interval", lambda output: output.p_one_interval, interval),
    ]
    return Table("Outputs", columns, result.outputs).drop_intervals_if(result.exact)
