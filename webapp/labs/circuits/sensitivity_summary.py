"""What the page of a large circuit leads with: ties, where the risk lies, the folded ranking and the roll-ups."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from engine.wording import quantity
from webapp.labs.circuits.results import CircuitResult
from webapp.labs.circuits.sensitivity_groups import GateGroup, type_groups
from webapp.labs.circuits.sensitivity_ranking import ROUNDING, Site, cumulative_blame, ranked_sites
from webapp.views import Chart, Column, Table, View
from webapp.views.charts import MUTED, axis, colour, line, points
from webapp.views.formatting import interval, number, percent, summed_probability

MAX_SMALL_GATES = 100
"""Up to this size a circuit is read gate by gate, and needs no summary."""

_MARKED_SHARES = (0.5, 0.9)
_CURVE_POINTS = 300
_NAMES_SHOWN = 2
_TYPES_SHOWN = 3
_METHOD = (
    "A gate's share of the risk is its blame: the probability that it is the cause, given an output error."
)
_FOLDED = (
    "A gate whose every change is passed on to one other gate, as through a buffer, an inverter or an XOR, shares a "
    "row of the ranking with it: flipping either changes the same outputs on every vector. Each can still fail alone."
)
_UNFOLDED = (
    "Equivalent gates were not folded, nor modules summed: this result is from an earlier version, or its time budget "
    "was too short for a circuit of this size. Analyse it again with more time."
)


def needs_summary(result: CircuitResult) -> bool:
    """Whether the circuit is large, and has any risk to sum up."""
    return len(result.gates) > MAX_SMALL_GATES and any(gate.blame for gate in result.gates)


def with_summary(view: View, result: CircuitResult, opening: str) -> View:
    """The view of a large circuit. `opening` is the first clause of its headline."""
    sites = ranked_sites(result.gates, result.equivalent_gates or ())
    cumulative = cumulative_blame(result.gates)
    tables: dict[str, Table[Any]] = {
        "sites": _site_table(sites, result.exact),
        "groups": _group_table("Modules and registers", result.groups or (), result.exact, named=True),
        "types": _group_table("Cell types", type_groups(result.gates), result.exact, named=False),
    }
    return replace(
        view,
        headline=replace(view.headline, sentence=f"{opening}; {_first_place(sites, result.exact)}."),
        remarks=[" ".join([_concentration(cumulative, result.exact), *_about_the_tie(sites, result)])],
        charts={"concentration": _concentration_chart(cumulative, result.exact), **view.charts},
        tables={name: table for name, table in tables.items() if table.rows} | dict(view.tables),
        method=[*view.method, _METHOD, _UNFOLDED if result.equivalent_gates is None else _FOLDED],
    )


def _first_place(sites: Sequence[Site], exact: bool) -> str:
    first = sites[0]
    top = max(site.last.observability for site in sites if site.rank == 1)
    value = "1" if top >= 1 - ROUNDING else summed_probability(top, 3)
    if first.tied == 1:
        return f"{first.last.name} matters most, at observability {'' if exact else 'about '}{value}"
    gates = f"{'all ' if sites[-1].rank == 1 else ''}{first.tied:,} gates"
    if exact:
        return f"{gates} tie for first place, at observability {value}"
    return f"{gates} share first place, too close to rank, at observability about {value}"


def _about_the_tie(sites: Sequence[Site], result: CircuitResult) -> list[str]:
    if sites[0].tied == 1:
        return []
    leaders = [site for site in sites if site.rank == 1]
    outer = set(result.netlist.output_gates)
    at_outputs = sum(gate.name in outer for site in leaders for gate in site.gates)
    judge = "Observability" if result.exact else "This sample"
    sentences = [f"{judge} gives no reason to prefer any of the {sites[0].tied:,} gates in first place."]
    if at_outputs:
        sentences.append(f"Of those, {at_outputs:,} {'drives' if at_outputs == 1 else 'drive'} an output.")
    if len(leaders) < sites[0].tied:
        sentences.append(f"The ranking folds the tie into {quantity(len(leaders), 'row')}.")
    return sentences


def _gates_carrying(share: float, cumulative: Sequence[float]) -> int:
    return bisect_left(cumulative, share - 1e-9)


def _concentration(cumulative: Sequence[float], exact: bool) -> str:
    count, about = len(cumulative) - 1, "" if exact else "about "
    half, most = (_gates_carrying(share, cumulative) for share in _MARKED_SHARES)
    return (
        f"Half of the risk lies in {about}{half:,} of the {quantity(count, 'counted gate')} "
        f"({percent(half / count, 2)}), and 90% in {about}{most:,} ({percent(most / count, 2)})."
    )


def _concentration_chart(cumulative: Sequence[float], exact: bool) -> Chart:
    count = len(cumulative) - 1
    marked = [_gates_carrying(share, cumulative) for share in _MARKED_SHARES]
    sizes = sorted({*range(0, count, math.ceil(count / _CURVE_POINTS)), *marked, count})
    hover = "%{x:,} gates: %{y:.1%}<extra></extra>"
    traces = [
        line("Riskiest gates first", sizes, [cumulative[n] for n in sizes], colour(0), hovertemplate=hover),
        line("If all mattered equally", [0, count], [0, 1], MUTED, dash="dot", hoverinfo="skip"),
        points(
            "Half, and 90%",
            marked,
            [cumulative[n] for n in marked],
            colour(0),
            marker={"size": 9},
            mode="markers+text",
            text=[quantity(n, "gate") for n in marked],
            textposition="bottom right",
            showlegend=False,
            hovertemplate=hover,
        ),
    ]
    return Chart(
        "Where the risk lies",
        f"{_concentration(cumulative, exact)} The higher the curve, the more is gained by hardening a few gates.",
        traces,
        axis("Number of gates", range=[0, count]),
        axis("Share of the risk", tickformat=".0%", range=[0, 1.03]),
    )


def _holdings(site: Site) -> str:
    """The gates that were folded into the last one: "N7, N9 and 3 more (4 BUF, 1 NOT)"."""
    others = site.gates[-2::-1]
    if not others:
        return ""
    names = ", ".join(gate.name for gate in others[:_NAMES_SHOWN])
    more = f" and {len(others) - _NAMES_SHOWN:,} more" if len(others) > _NAMES_SHOWN else ""
    types = [f"{count:,} {name}" for name, count in Counter(gate.type for gate in others).most_common()]
    return f"{names}{more} ({', '.join(types[:_TYPES_SHOWN])}{', …' if types[_TYPES_SHOWN:] else ''})"


def _site_table(sites: Sequence[Site], exact: bool) -> Table[Site]:
    tie = "have the same observability" if exact else "are too close to the best of this rank to tell apart"
    columns: list[Column[Site]] = [
        Column("name", "Gate", lambda site: site.last.name, str),
        Column("rank", "Rank", lambda site: site.rank, help="one more than the number of gates above it"),
        Column("tied", "Tied", lambda site: site.tied, _tie, f"how many gates {tie}"),
        Column("observability", "Observability", lambda site: site.last.observability, summed_probability),
        Column(
            "observability_interval", "95% interval", lambda site: site.last.observability_interval, interval
        ),
        Column("gates", "Gates", lambda site: len(site.gates)),
        Column(
            "blame", "Share of risk", lambda site: site.blame, percent, "the blame of all the row's gates"
        ),
        Column(
            "holds",
            "Also holds",
            _holdings,
            str,
            "gates whose flips have the very same effect. A search finds any of them",
        ),
    ]
    return Table(
        "Ranking", columns, sites, selects="gate", aliases=lambda site: [gate.name for gate in site.gates]
    ).drop_intervals_if(exact)


def _tie(gates: int) -> str:
    return number(gates) if gates > 1 else "—"


def _group_table(title: str, groups: Sequence[GateGroup], exact: bool, *, named: bool) -> Table[GateGroup]:
    columns: list[Column[GateGroup]] = [
        Column("name", "Name" if named else "Type", lambda group: group.name, str),
        Column("gates", "Gates", lambda group: group.gates),
        Column("blame", "Share of risk", lambda group: group.blame, percent),
        Column(
            "mean_observability",
            "Mean observability",
            lambda group: group.sensitivity / group.gates,
            lambda mean: summed_probability(mean, 3),
        ),
    ]
    if named:
        meaning = (
            "as the gates' names suggest; a bus counts as a register. A module includes all that is in it"
        )
        columns.insert(1, Column("kind", "Kind", lambda group: group.kind, str, meaning))
    return Table(title if exact else f"{title}, estimated", columns, groups, "-blame")
