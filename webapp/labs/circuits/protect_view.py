"""How the `protect` result is presented."""

from collections.abc import Iterator
from functools import partial

from engine.errors import counted
from webapp.labs.circuits.generated import offer_of
from webapp.labs.circuits.netlists import NetlistRequest, basis_of
from webapp.labs.circuits.polynomial_charts import (
    FAULT_MODEL,
    SAMPLING,
    alpha_figure,
    curves_basis,
    curves_chart,
    designs_table,
    ratio_chart,
)
from webapp.results import Json
from webapp.views import Chart, Column, Headline, Table, View
from webapp.views.charts import MUTED, axis, colour, line, points
from webapp.views.formatting import number, percent, probability

_MAX_POINTS = 1000
_TABLED_P = (1e-6, 1e-3, 1e-2, 1e-1)
_VOTERS = {"perfect_voters": "Perfect voters", "fallible_voters": "Fallible voters"}
_HARDENING = (
    "A hardened gate is taken never to fail. α is the sum of the gates' observabilities, and hardening one changes "
    "no other's, so the best choice of any size is the gates with the highest. If these were sampled, the α that "
    "remains is measured again on new vectors."
)
_REDUNDANCY = (
    "The logic behind each voted output is built three times, and a voter of four gates, (a AND b) OR (c AND (a OR "
    "b)), takes the majority. No single fault in a copy gets past a voter, so α counts only the voters and the "
    "outputs without one. Two faults in different copies do get past, and there are three times the gates to fail: "
    "only the whole curve shows when redundancy pays."
)


def view(request: NetlistRequest, result: Json) -> View:
    """The gates to harden, and what triplication gains and loses."""
    hardening, tripled = result["hardening"], result["triplicated"]
    designs = {"As it is": result["original"]} | {
        name: result[key]["design"] for key, name in _VOTERS.items()
    }
    offer = offer_of(request, tripled, "triplicated")
    sampled = [] if all(design["exact"] for design in designs.values()) else [SAMPLING]
    missed = f"The target α = {number(hardening['target'])} is not reached with so few gates."
    return View(
        _headline(result),
        {"remaining": _remaining(hardening), **_redundancy_charts(result, designs)},
        {"gates": _gate_table(hardening), "designs": _design_table(designs)},
        warnings=[missed] if hardening["target_met"] is False else [],
        method=[_HARDENING, _REDUNDANCY, FAULT_MODEL, *sampled],
        files=offer.files,
        extra={
            "offer": offer,
            "with_perfect_voters": tripled["names_kept"]
            and offer.analyse | {"protected": " ".join(tripled["voters"])},
            "verdicts": list(_verdicts(result)),
            "curves_exact": not sampled,
            "curves_basis": curves_basis(list(designs.values())),
        },
    )


def _headline(result: Json) -> Headline:
    hardening, total = result["hardening"], result["original"]["gates"]
    before, after, chosen = hardening["sensitivity"], hardening["sensitivity_after"], len(hardening["gates"])
    sentence = f"With no gate hardened, α stays at {number(float(before), 4)}."
    if chosen:
        share = f"{'' if hardening['exact'] else 'about '}{percent(max(1 - after / before, 0), 2)}"
        sentence = f"Hardening {chosen:,} of the {counted(total, 'gate')} removes {share} of the sensitivity."
    left = {"sensitivity": after, "sensitivity_interval": hardening["sensitivity_after_interval"]}
    figures = [alpha_figure("α as it is", result["original"]), alpha_figure("α after hardening", left)]
    return Headline(sentence, hardening["exact"], basis_of(hardening), figures)


def _verdicts(result: Json) -> Iterator[tuple[str, bool]]:
    """A sentence for each kind of voter, and whether it is a warning."""
    for key, voters in (
        ("perfect_voters", "perfect voters"),
        ("fallible_voters", "voters as fallible as any gate"),
    ):
        stretches = result[key]["stretches"]
        ranges = [
            f"{'better' if each['safer'] == 'second' else 'worse'} {_where(each)}" for each in stretches
        ]
        effect = f"makes things {', and '.join(ranges)}" if ranges else "makes no difference that shows"
        yield f"With {voters}, triplication {effect}.", bool(stretches) and stretches[0]["safer"] == "first"


def _where(stretch: Json) -> str:
    low, high = (number(stretch[end], 2) for end in ("low", "high"))
    if stretch["high"] == 0.5:
        return f"for p above {low}" if stretch["low"] else "wherever the curves differ"
    return f"for p from {low} to {high}" if stretch["low"] else f"for p below {high}"


def _remaining(hardening: Json) -> Chart:
    remaining, chosen = hardening["remaining"], len(hardening["gates"])
    total = len(remaining) - 1
    counts = sorted({*range(0, total, total // _MAX_POINTS + 1), chosen, total})
    traces = [
        line("Worst gates first", counts, [remaining[count] for count in counts], colour(0)),
        line("Gates at random", [0, total], [remaining[0], 0], MUTED, dash="dash"),
        points("Chosen", [chosen], [remaining[chosen]], colour(0), marker={"size": 11}),
    ]
    return Chart(
        "What hardening buys",
        "α that remains when the gates with the highest observability are made perfect, against the average for "
        "gates picked at random. The wider the gap, the more it pays to choose.",
        traces,
        axis("Gates hardened", dtick=1 if total < 12 else None),
        axis("Remaining α", rangemode="tozero"),
    )


def _redundancy_charts(result: Json, designs: dict[str, Json]) -> dict[str, Chart]:
    curves = {name: design["curve"] for name, design in designs.items()}
    crossings = [stretch["low"] for key in _VOTERS for stretch in result[key]["stretches"][1:]]
    return {
        "curves": curves_chart(
            "Error curves",
            "A steeper line means that it takes two faults to cause an error. Dotted lines mark where a triplicated "
            "circuit crosses the original.",
            curves,
            marks=crossings,
        ),
        "ratio": ratio_chart(
            "Triplicated over original",
            "Above 1, redundancy makes an output error more likely.",
            result["original"]["curve"],
            {name: curves[name] for name in _VOTERS.values()},
        ),
    }


def _gate_table(hardening: Json) -> Table:
    columns = [
        Column("name", "Gate", str),
        Column("type", "Type", str),
        Column("observability", "Observability", probability, "that flipping it changes an output"),
        Column("remaining", "Remaining α", help="after hardening it and those above it"),
    ]
    return Table("Gates to harden", columns, hardening["gates"])


def _design_table(designs: dict[str, Json]) -> Table:
    show, meaning = partial(probability, digits=3), "the probability of an output error at that p"
    columns = {
        p: Column(f"p_error_at_{p:g}", f"F({number(p)})", show, meaning if p == _TABLED_P[0] else "")
        for p in _TABLED_P
    }
    rows = {
        name: design | {column.key: _error_at(design["curve"], p) for p, column in columns.items()}
        for name, design in designs.items()
    }
    return designs_table("Side by side", rows, list(columns.values()))


def _error_at(curve: Json, p: float) -> float:
    nearest = min(range(len(curve["p"])), key=lambda place: abs(curve["p"][place] - p))
    return float(curve["p_error"][nearest])
