"""How the `compare` result is presented."""

from collections.abc import Mapping

from engine.hardening.curve.ranking import Ranking
from engine.wording import quantity
from webapp.labs.circuits.netlists import NetlistRequest
from webapp.labs.circuits.polynomial_charts import (
    FAULT_MODEL,
    RANKING,
    SAMPLING,
    alpha_figure,
    curves_basis,
    curves_chart,
    designs_table,
    ratio_chart,
)
from webapp.labs.circuits.verdicts import brackets_of, digits_of, ranges_of, ranking_in
from webapp.results import Json
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.formatting import told_apart

_SIDES = ("first", "second")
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


def view(_: NetlistRequest, result: Json) -> View:
    """The verdict, the counterexample if there is one, and both curves."""
    tables = {"designs": designs_table("Side by side", {side.title(): result[side] for side in _SIDES})}
    if result["counterexample"] is not None:
        inputs = [{"name": name, "value": value} for name, value in result["counterexample"].items()]
        tables["counterexample"] = Table(
            "Counterexample", [Column("name", "Input", str), Column("value", "Value")], inputs
        )
        columns = [Column("name", "Output", str), Column("first", "First"), Column("second", "Second")]
        tables["differences"] = Table("Outputs that differ on it", columns, result["differences"])
    sampled = [] if all(result[side]["exact"] for side in _SIDES) else [SAMPLING]
    ranking = ranking_in(result, result["first"], result["second"])
    method = [_METHOD, FAULT_MODEL, *sampled, RANKING[ranking.proved]]
    return View(_headline(result, ranking), _charts(result), tables, method=method)


def _headline(result: Json, ranking: Ranking) -> Headline:
    figures = [
        alpha_figure(f"α of the {side}", result[side], quantity(result[side]["gates"], "gate"))
        for side in _SIDES
    ]
    if ranking.crossings:
        shown = told_apart([*ranking.crossings, 0.5], digits_of(ranking))
        note = "exact" if ranking.proved else f"estimated; {', '.join(brackets_of(ranking))}"
        figures.append(
            Figure("The curves cross at", f"p = {', '.join(shown[p] for p in ranking.crossings)}", note)
        )
    curves = f"curves {curves_basis([result[side] for side in _SIDES])}"
    if result["equivalent"]:
        sentence = f"The circuits compute the same function{_which_is_safer(ranking)}."
        return Headline(sentence, True, f"{_PROOFS[result['proof']]}; {curves}", figures, "Proved")
    if result["equivalent"] is None:
        sentence = (
            "Whether the circuits compute the same function is undecided: no proof, and no counterexample."
        )
        return Headline(
            sentence, False, f"a longer time budget may settle it; {curves}", figures, "Undecided"
        )
    first, *others = result["differences"]
    more = f"; {quantity(len(others), 'more output differs', 'more outputs differ')}" if others else ""
    sentence = (
        f"The circuits differ: on the input below, {first['name']} is {first['first']} in the first and "
        f"{first['second']} in the second{more}."
    )
    return Headline(sentence, True, f"different, by a counterexample; {curves}", figures, "Proved")


def _which_is_safer(ranking: Ranking) -> str:
    if not ranking.stretches:
        return (
            ", and are equally reliable"
            if ranking.proved
            else ", and their error curves cannot be told apart"
        )
    (safer, where), *rest = ranges_of(ranking).items()
    other = "".join(f", and the {side} {there}" for side, there in rest)
    return f". The {safer} {'is' if ranking.proved else 'appears'} the more reliable {where}{other}"


def _charts(result: Json) -> Mapping[str, Chart]:
    first, second = (result[side]["curve"] for side in _SIDES)
    description = "The lower curve is the safer circuit. Each is measured against its own fault-free outputs."
    if result["crossings"]:
        description += " A dotted line marks a crossing."
    return {
        "curves": curves_chart(
            "Error curves", description, {"First": first, "Second": second}, marks=result["crossings"]
        ),
        "ratio": ratio_chart(
            "Second over first",
            "Below 1 the second circuit is the safer. For small p this is the ratio of the two α.",
            first,
            {"Second / first": second},
        ),
    }
