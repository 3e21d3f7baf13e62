"""How the `compare` result is presented."""

from collections.abc import Mapping

from engine.errors import counted
from webapp.labs.circuits.netlists import NetlistRequest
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
from webapp.views import Chart, Column, Figure, Headline, Table, View
from webapp.views.formatting import number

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
_CROSSINGS = (
    "Curves are compared for p up to 1/2, where a gate's value is pure noise. A crossing is reported only between "
    "values of p at which the two 95% intervals are apart."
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
    return View(
        _headline(result), _charts(result), tables, method=[_METHOD, FAULT_MODEL, *sampled, _CROSSINGS]
    )


def _headline(result: Json) -> Headline:
    figures = [
        alpha_figure(f"α of the {side}", result[side], counted(result[side]["gates"], "gate"))
        for side in _SIDES
    ]
    exact = all(result[side]["exact"] for side in _SIDES)
    if result["crossings"]:
        values = ", ".join(number(p, 4 if exact else 2) for p in result["crossings"])
        figures.append(Figure("The curves cross at", f"p = {values}", "exact" if exact else "estimated"))
    curves = f"curves {curves_basis([result[side] for side in _SIDES])}"
    if result["equivalent"]:
        sentence = f"The circuits compute the same function, and {_ranking(result)}."
        return Headline(sentence, True, f"{_PROOFS[result['proof']]}; {curves}", figures, "Proved")
    if result["equivalent"] is None:
        sentence = (
            "Whether the circuits compute the same function is undecided: no proof, and no counterexample."
        )
        return Headline(
            sentence, False, f"a longer time budget may settle it; {curves}", figures, "Undecided"
        )
    first, *others = result["differences"]
    more = f"; {counted(len(others), 'more output differs', 'more outputs differ')}" if others else ""
    sentence = (
        f"The circuits differ: on the input below, {first['name']} is {first['first']} in the first and "
        f"{first['second']} in the second{more}."
    )
    return Headline(sentence, True, f"different, by a counterexample; {curves}", figures, "Proved")


def _ranking(result: Json) -> str:
    stretches = result["stretches"]
    if not stretches:
        exact = all(result[side]["exact"] for side in _SIDES)
        return "are equally reliable" if exact else "their error curves cannot be told apart"
    start = f"the {stretches[0]['safer']} is the more reliable"
    if len(stretches) > 1:
        return f"{start} for p below {number(stretches[0]['high'], 2)}"
    return f"{start} wherever their error curves differ"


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
