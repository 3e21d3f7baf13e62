"""How the `derivation` result is presented."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from markupsafe import Markup

from engine.wording import quantity
from webapp.labs.circuits import derivation_maths as maths
from webapp.labs.circuits.netlists import NetlistRequest, basis_of
from webapp.labs.circuits.schematic import Shading, with_schematic
from webapp.results import Json
from webapp.views import Column, Figure, Headline, Table, View
from webapp.views.formatting import interval, number, probability

_NAMES_SHOWN = 8
_RULES = {"A1": "A1: multiply", "A3": "A2, A3: cut"}
_SHADINGS = (
    Shading("p_one", "P(1)", "The probability that the gate gives 1"),
    Shading("naive_p_one", "Naive P(1)", "P(1) if every gate's inputs were independent"),
)
_METHOD = (
    "This is the first problem of S. V. Makarov's paper of 1962. The circuit's inputs are independent; q is the "
    "probability that a link carries 1, and p = 1 − q that it carries 0.",
    "A1, the tree rule, serves a gate whose inputs depend on different inputs of the circuit: an AND multiplies "
    "their q, and an OR multiplies their p. A2 walks back from any other gate, tier by tier, and marks each link "
    "that shares no influencing input with another. The marked gates and inputs are independent sources, and "
    "stand in for everything behind them. A3 writes the gate's formula over those sources, sets its most "
    "frequent letter (the leftmost of equals) to 0 and to 1, simplifies both halves, and goes on until no piece "
    "repeats a letter. A1 finishes each piece, and the pieces are added up by their probabilities.",
    "The naive value uses A1 on every gate. It can be wrong wherever a signal forks and its branches meet again.",
)


class Branch(NamedTuple):
    """A piece of the cutting tree, typeset, with its two halves or else its value."""

    condition: Markup | None
    formula: Markup
    cut: str | None
    value: Markup | None
    halves: list["Branch"]


class Working(NamedTuple):
    """One gate's part of the derivation. `search` is A2's step; without it, A1 served the gate."""

    gate: str
    search: Json | None
    tree: Branch
    letters: list[Markup]
    total: list[Markup]
    """The final sum, in pieces that a line may break between."""


def view(_: NetlistRequest, result: Json) -> View:
    """The headline, the working and the history's gates."""
    rows = [
        {**row, "sources": _listed(row["sources"]), "rule": _RULES[row["rule"]]} for row in result["gates"]
    ]
    plain = View(
        _headline(result),
        tables={"gates": _gate_table(result["gate"], rows)} if rows else {},
        warnings=[f"{result['stopped']} The number was found {basis_of(result)} instead."]
        * bool(result["stopped"]),
        method=[*_METHOD, *result["notes"]],
        extra={"workings": list(_workings(result))},
    )
    return with_schematic(plain, result["gates"], _SHADINGS, gate=result["gate"], every_gate=False)


def _headline(result: Json) -> Headline:
    true, naive, exact = result["p_one"], result["naive_p_one"], result["exact"]
    decimal = probability(true, 6 if exact else 4)
    value = maths.as_text(Fraction(result["p_one_fraction"])) if result["p_one_fraction"] else decimal
    low, high = result["p_one_interval"] or (true, true)
    agrees = low <= naive <= high or math.isclose(true, naive, rel_tol=1e-12)
    if not agrees:
        lesson = (
            f"taking all links to be independent would give {probability(naive, _digits_apart(true, naive))}"
        )
    elif not exact:
        lesson = "the sample cannot tell this from the naive value"
    elif result["steps"] and all(step["rule"] == "A1" for step in result["steps"]):
        lesson = "its history is a tree, so multiplying is enough"
    else:
        lesson = "here the naive value happens to be the same"
    spread = (
        f"95% interval {interval((low, high))}" if not exact else "" if "/" not in value else f"= {decimal}"
    )
    figures = [
        Figure(f"P({result['gate']} = 1)", value, spread),
        Figure("Naive value", probability(naive, 6), "as if all links were independent"),
        Figure(
            "Naive − true", "0" if agrees and exact else number(naive - true, 3), "the price of assuming so"
        ),
        Figure("Independent sources", number(len(result["sources"])), _listed(result["sources"])),
    ]
    return Headline(
        f"{result['gate']} gives 1 with probability {'' if exact else 'about '}{value}; {lesson}.",
        exact,
        basis_of(result) if result["stopped"] else "worked out in fractions",
        figures,
    )


def _digits_apart(true: float, naive: float) -> int:
    return next((n for n in range(4, 15) if probability(true, n) != probability(naive, n)), 15)


def _listed(names: Sequence[str]) -> str:
    more = f" and {quantity(len(names) - _NAMES_SHOWN, 'other')}" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more or "none"


def _workings(result: Json) -> Iterator[Working]:
    ones = {letter: Fraction(value) for letter, value in result["letters"].items()}
    for gate, group in groupby(result["steps"], itemgetter("gate")):
        steps = list(group)
        search = steps.pop(0) if steps[0]["rule"] == "A2" else None
        sources = search["sources"] if search else ()
        letters = [
            maths.equation(maths.chance(source, 1), maths.fraction(ones[source])) for source in sources
        ]
        total = _sum(steps) if search else _product(steps[0], ones)
        yield Working(gate, search, _branch(iter(steps)), letters, total)


def _branch(steps: Iterator[Json]) -> Branch:
    step = next(steps)
    given, formula, cut = step["given"], step["formula"], step["cut"]
    title = maths.indexed("f", "".join(map(str, given.values()))) if given else maths.name(step["gate"])
    conditions = [
        maths.equation(maths.name(letter), maths.fraction(Fraction(given[letter])))
        for letter in [*given][-1:]
    ]
    value = maths.fraction(Fraction(step["p_one_fraction"]))
    return Branch(
        conditions[0] if conditions else None,
        maths.equation(title, maths.boolean(formula)),
        cut,
        None if cut else maths.equation(maths.name("q"), maths.tree_rule(formula, maths.chance), value),
        [_branch(steps), _branch(steps)] if cut else [],
    )


def _product(step: Json, ones: dict[str, Fraction]) -> list[Markup]:
    def value_of(letter: str, bit: int) -> Markup:
        return maths.fraction(ones[letter] if bit else 1 - ones[letter])

    sides = [maths.tree_rule(step["formula"], letter) for letter in (maths.chance, value_of)]
    return _line(step, [("=", side) for side in sides])


def _sum(steps: list[Json]) -> list[Markup]:
    terms = [
        maths.joined("·", [maths.fraction(Fraction(step[key])) for key in ("weight", "p_one_fraction")])
        for step in steps
        if not step["cut"]
    ]
    return _line(steps[0], [("+" if at else "=", term) for at, term in enumerate(terms)])


def _line(whole: Json, parts: list[tuple[str, Markup]]) -> list[Markup]:
    answer = ("=", maths.fraction(Fraction(whole["p_one_fraction"])))
    rest = parts if parts[-1] == answer else [*parts, answer]
    nothing = Markup("<mrow></mrow>")
    return [
        maths.equation(maths.chance(whole["gate"], 1)),
        *(maths.equation(maths.joined(sign, [nothing, part])) for sign, part in rest),
    ]


def _gate_table(gate: str, rows: list[Json]) -> Table:
    columns = [
        Column("name", "Gate", str),
        Column("tier", "Tier"),
        Column("rule", "Rule", str, "A1 where the gate's inputs are independent, and otherwise A2 and A3"),
        Column("sources", "Independent sources", str),
        Column("p_one", "P(1)", probability),
        Column(
            "p_one_fraction", "As a fraction", lambda text: maths.as_text(Fraction(text)) if text else "—"
        ),
        Column("naive_p_one", "Naive", probability, "P(1) if every gate's inputs were independent"),
    ]
    return Table(f"The history of {gate}", columns, rows, "-tier", selects="gate")
