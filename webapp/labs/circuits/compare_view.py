"""How the `compare` result is presented."""

from collections.abc import Mapping
from typing import Any

from engine.hardening import Difference
from engine.wording import quantity
from webapp.labs.circuits.design_charts import (
    FAULT_MODEL,
    RANKING,
    SAMPLING,
    alpha_figure,
    curves_basis,
    curves_chart,
    designs_table,
    ratio_chart,
)
from webapp.labs.circuits.netlists import NetlistRequest
from webapp.labs.circuits.results import CompareResult
from webapp.labs.circuits.verdicts import Ranking, brackets_of, digits_of, ranges_of, ranking_in
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.formatting import told_apart

_PROOFS = {
    "structure": "equivalent: they are built alike",
    "exhaustive": "equivalent, by trying every input vector",
    "sat": "equivalent, by a SAT proof",
    "bdd": "equivalent, by SAT and decision diagrams",
}
_METHOD = (
    "Both circuits go into one graph, where parts built alike are merged. With few inputs, every vector is tried. "
    "Otherwise random vectors suggest inner nets that may be equal, a SAT solver proves or refutes each pair, and "
    "then the outputs; decision diagrams get a turn at what SAT leaves. A counterexample is replayed on both "
    "netlists before it is shown. Random vectors alone never count as a proof."
)


def view(_: NetlistRequest, result: CompareResult) -> View:
    """The verdict, the counterexample if there is one, and both curves."""
    designs = {"First": result.first, "Second": result.second}
    tables: dict[str, Table[Any]] = {"designs": designs_table("Side by side", designs)}
    if (vector := result.counterexample) is not None:
        tables["counterexample"] = Table[str](
            "Counterexample",
            [Column("name", "Input", lambda name: name, str), Column("value", "Value", vector.get)],
            list(vector),
        )
        columns: list[Column[Difference]] = [
            Column("name", "Output", lambda output: output.name, str),
            Column("first", "First", lambda output: output.first),
            Column("second", "Second", lambda output: output.second),
        ]
        tables["differences"] = Table("Outputs that differ on it", columns, result.differences)
    sampled = [] if result.first.exact and result.second.exact else [SAMPLING]
    ranking = ranking_in(result, result.first, result.second)
    method = [_METHOD, FAULT_MODEL, *sampled, RANKING[ranking.ranking_proved]]
    return View(_headline(result, ranking), _charts(result), tables, method=method)


def _headline(result: CompareResult, ranking: Ranking) -> Headline:
    figures = [
        alpha_figure(f"α of the {side}", design, quantity(design.gates, "gate"))
        for side, design in (("first", result.first), ("second", result.second))
    ]
    if ranking.crossings:
        shown = told_apart([*ranking.crossings, 0.5], digits_of(ranking))
        note = "exact" if ranking.ranking_proved else f"estimated; {', '.join(brackets_of(ranking))}"
        figures.append(
            Figure("The curves cross at", f"p = {', '.join(shown[p] for p in ranking.crossings)}", note)
        )
    curves = f"curves {curves_basis([result.first, result.second])}"
    if result.equivalent and result.proof:
        sentence = f"The circuits compute the same function{_which_is_safer(ranking)}."
        return Headline(sentence, True, f"{_PROOFS[result.proof]}; {curves}", figures, "Proved")
    if result.equivalent is None:
        sentence = (
            "Whether the circuits compute the same function is undecided: no proof, and no counterexample."
        )
        return Headline(
            sentence, False, f"a longer time budget may settle it; {curves}", figures, "Undecided"
        )
    first, *others = result.differences
    more = f"; {quantity(len(others), 'more output differs', 'more outputs differ')}" if others else ""
    sentence = (
        f"The circuits differ: on the input below, {first.name} is {first.first} in the first and "
        f"{first.second} in the second{more}."
    )
    return Headline(sentence, True, f"different, by a counterexample; {curves}", figures, "Proved")


def _which_is_safer(ranking: Ranking) -> str:
    if not ranking.stretches:
        return (
            ", and are equally reliable"
            if ranking.ranking_proved
            else ", and their error curves cannot be told apart"
        )
    (safer, where), *rest = ranges_of(ranking).items()
    other = "".join(f", and the {side} {there}" for side, there in rest)
    return f". The {safer} {'is' if ranking.ranking_proved else 'appears'} the more reliable {where}{other}"


def _charts(result: CompareResult) -> Mapping[str, Chart]:
    first, second = result.first.curve, result.second.curve
    description = "The lower curve is the safer circuit. Each is measured against its own fault-free outputs."
    if result.crossings:
        description += " A dotted line marks a crossing."
    return {
        "curves": curves_chart(
            "Error curves", description, {"First": first, "Second": second}, marks=result.crossings
        ),
        "ratio": ratio_chart(
            "Second over first",
            "Below 1 the second circuit is the safer. For small p this is the ratio of the two α.",
            first,
            {"Second / first": second},
        ),
    }
