"""How the `protect` result is presented."""

from collections.abc import Iterator
from dataclasses import replace

from engine.hardening import Curve, Design, HardenedGate, Hardening
from engine.wording import quantity
from webapp.labs.circuits.design_charts import (
    FAULT_MODEL,
    RANKING,
    SAMPLING,
    alpha_figure,
    curves_basis,
    curves_chart,
    designs_table,
    error_format,
    ratio_chart,
)
from webapp.labs.circuits.generated import offer_of, onward_from
from webapp.labs.circuits.netlists import NetlistRequest, basis_of
from webapp.labs.circuits.protect_selective import with_selective
from webapp.labs.circuits.results import ProtectResult
from webapp.labs.circuits.verdicts import Ranking, change_of, ranges_of, ranking_in
from webapp.views import Chart, Column, Headline, Table, View
from webapp.views.charts import MUTED, axis, colour, line, points
from webapp.views.formatting import number, summed_probability

_MAX_POINTS = 1000
_TABLED_P = (1e-6, 1e-3, 1e-2, 1e-1)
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


def view(request: NetlistRequest, result: ProtectResult) -> View:
    """The gates to harden, and what triplication gains and loses."""
    hardening, tripled = result.hardening, result.triplicated
    voters = {"Perfect voters": result.perfect_voters, "Fallible voters": result.fallible_voters}
    designs = {"As it is": result.original} | {name: each.design for name, each in voters.items()}
    offer = offer_of(request, tripled, "triplicated")
    if tripled.blif:
        offer = onward_from(tripled, offer.files)
    sampled = [] if all(design.exact for design in designs.values()) else [SAMPLING]
    rankings = {name: ranking_in(each, result.original, each.design) for name, each in voters.items()}
    ranked = dict.fromkeys(RANKING[ranking.ranking_proved] for ranking in rankings.values())
    whole = View(
        _hardening_headline(result) if hardening.gates else _redundancy_headline(result),
        {"remaining": _remaining(hardening), **_redundancy_charts(designs, rankings)},
        {"gates": _gate_table(hardening), "designs": _design_table(designs)},
        warnings=list(_missed_target(hardening)),
        method=[_HARDENING, _REDUNDANCY, FAULT_MODEL, *sampled, *ranked],
        files=offer.files,
        extra={
            "offer": offer,
            "with_perfect_voters": tripled.names_kept
            and offer.analyse | {"protected": " ".join(tripled.voters)},
            "verdicts": list(_verdicts(rankings)),
            "curves_exact": not sampled,
            "curves_basis": curves_basis(designs.values()),
        },
    )
    return with_selective(whole, result.selective) if result.selective else whole


def _hardening_headline(result: ProtectResult) -> Headline:
    hardening, original = result.hardening, result.original
    hardened = replace(
        original,
        sensitivity=hardening.sensitivity_after,
        sensitivity_interval=hardening.sensitivity_after_interval,
    )
    change = change_of(original, hardened)
    if change.direction < 0:
        effect = f"removes {change.amount} of the sensitivity"
    else:
        effect = (
            "removes next to none of the sensitivity"
            if change.exact
            else "gains no more than the sampling error"
        )
    sentence = f"Hardening {len(hardening.gates):,} of the {quantity(original.gates, 'gate')} {effect}."
    figures = [
        alpha_figure("α as it is", original),
        alpha_figure("α after hardening", hardened, "if hardened gates never fail"),
    ]
    return Headline(sentence, hardening.exact, basis_of(hardening), figures)


def _redundancy_headline(result: ProtectResult) -> Headline:
    """Fallible voters are named first, since perfect ones always flatter triplication."""
    original, fallible, perfect = result.original, result.fallible_voters.design, result.perfect_voters.design
    changes = change_of(original, fallible), change_of(original, perfect)
    ideal = changes[1].than("the original") if perfect.sensitivity_interval[1] else "safe from any one fault"
    sentence = (
        f"Triplicated, the circuit is {changes[0].than('the original')} if its voters can fail, and "
        f"{ideal} if they cannot. No gate is hardened."
    )
    figures = [
        alpha_figure("α as it is", original, quantity(original.gates, "gate")),
        alpha_figure("α with fallible voters", fallible, quantity(fallible.gates, "gate")),
        alpha_figure("α with perfect voters", perfect, "if voters never fail"),
    ]
    exact = all(change.exact for change in changes)
    return Headline(
        sentence, exact, "over every input vector" if exact else "from random input vectors", figures
    )


def _missed_target(hardening: Hardening) -> Iterator[str]:
    """The gates were chosen on one sample, so a new one may find them short of the target."""
    if hardening.target is None:
        return
    target = f"The target α = {number(hardening.target)}"
    low, high = hardening.sensitivity_after_interval
    if hardening.target_met is False:
        yield f"{target} is not reached with so few gates."
    elif hardening.target_met and not hardening.exact and high > hardening.target:
        missed = low > hardening.target
        yield f"{target} is {'missed' if missed else 'met only within sampling error'} on new vectors."


def _verdicts(rankings: dict[str, Ranking]) -> Iterator[tuple[str, bool]]:
    """A sentence for each kind of voter, and whether it is a warning."""
    for key, voters in (
        ("Perfect voters", "perfect voters"),
        ("Fallible voters", "voters as fallible as any gate"),
    ):
        ranking = rankings[key]
        ranges = [
            f"{'better' if safer == 'second' else 'worse'} {where}"
            for safer, where in ranges_of(ranking).items()
        ]
        if ranges:
            effect = (
                f"{'makes' if ranking.ranking_proved else 'appears to make'} things {', and '.join(ranges)}"
            )
        else:
            effect = "makes no difference" if ranking.ranking_proved else "makes no difference that shows"
        yield f"With {voters}, triplication {effect}.", bool(ranges) and ranking.stretches[0].safer == "first"


def _remaining(hardening: Hardening) -> Chart:
    remaining, chosen = hardening.remaining.tolist(), len(hardening.gates)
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


def _redundancy_charts(designs: dict[str, Design], rankings: dict[str, Ranking]) -> dict[str, Chart]:
    curves = {name: design.curve for name, design in designs.items()}
    crossings = [p for ranking in rankings.values() for p in ranking.crossings]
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
            curves["As it is"],
            {name: curves[name] for name in rankings},
        ),
    }


def _gate_table(hardening: Hardening) -> Table[HardenedGate]:
    columns: list[Column[HardenedGate]] = [
        Column("name", "Gate", lambda gate: gate.name, str),
        Column("type", "Type", lambda gate: gate.type, str),
        Column(
            "observability",
            "Observability",
            lambda gate: gate.observability,
            summed_probability,
            "that flipping it changes an output",
        ),
        Column(
            "remaining",
            "Remaining α",
            lambda gate: gate.remaining,
            help="after hardening it and those above it",
        ),
    ]
    return Table("Gates to harden", columns, hardening.gates)


def _design_table(designs: dict[str, Design]) -> Table[str]:
    exact = all(design.exact for design in designs.values())
    meaning = f"the {'' if exact else 'estimated '}probability of an output error at that p"

    def column(p: float) -> Column[str]:
        return Column(
            f"p_error_at_{p:g}",
            f"F({number(p)})",
            lambda name: _error_at(designs[name].curve, p),
            error_format(exact, 3),
            meaning if p == _TABLED_P[0] else "",
        )

    return designs_table("Side by side", designs, [column(p) for p in _TABLED_P])


def _error_at(curve: Curve, p: float) -> float:
    nearest = min(range(len(curve.p)), key=lambda place: abs(curve.p[place] - p))
    return float(curve.p_error[nearest])
