"""How the `derivation` result is presented."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup

from engine.makarov import FormulaStep, GateRule, SourcesStep
from engine.wording import quantity
from webapp.labs.circuits import derivation_maths as maths
from webapp.labs.circuits.netlists import NetlistRequest, basis_of
from webapp.labs.circuits.results import DerivationResult
from webapp.labs.circuits.schematic import Shading, with_schematic
from webapp.views import Column, Figure, Headline, Table, View
from webapp.views.formatting import interval, number, probability

_NAMES_SHOWN = 8
_RULES = {"A1": "A1: multiply", "A3": "A2, A3: cut"}
_NAIVE = "P(1) if every gate's inputs were independent"
_SHADINGS: tuple[Shading[GateRule], ...] = (
    Shading("p_one", "P(1)", lambda gate: gate.p_one, "The probability that the gate gives 1"),
    Shading("naive_p_one", "Naive P(1)", lambda gate: gate.naive_p_one, _NAIVE),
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
    search: SourcesStep | None
    tree: Branch
    letters: list[Markup]
    total: list[Markup]
    """The final sum, in pieces that a line may break between."""


def view(_: NetlistRequest, result: DerivationResult) -> View:
    """The headline, the working, and the gates of the fan-in cone."""
    plain = View(
        _headline(result),
        tables={"gates": _gate_table(result)} if result.gates else {},
        warnings=[f"{result.stopped} The number was found {basis_of(result)} instead."]
        if result.stopped
        else [],
        method=[*_METHOD, *result.notes],
        extra={"workings": list(_workings(result))},
    )
    names = [gate.name for gate in result.gates]
    return with_schematic(plain, result.gates, _SHADINGS, gate=result.gate, names=names)


def _headline(result: DerivationResult) -> Headline:
    true, naive, exact = result.p_one, result.naive_p_one, result.exact
    decimal = probability(true, 6 if exact else 4)
    value = decimal if result.p_one_fraction is None else maths.as_text(result.p_one_fraction)
    low, high = result.p_one_interval or (true, true)
    agrees = low <= naive <= high or math.isclose(true, naive, rel_tol=1e-12)
    if not agrees:
        lesson = (
            f"taking all links to be independent would give {probability(naive, _digits_apart(true, naive))}"
        )
    elif not exact:
        lesson = "the sample cannot tell this from the naive value"
    elif result.steps and all(step.rule == "A1" for step in result.steps):
        lesson = "its history is a tree, so multiplying is enough"
    else:
        lesson = "here the naive value happens to be the same"
    spread = (
        f"95% interval {interval((low, high))}" if not exact else "" if "/" not in value else f"= {decimal}"
    )
    figures = [
        Figure(f"P({result.gate} = 1)", value, spread),
        Figure("Naive value", probability(naive, 6), "as if all links were independent"),
        Figure(
            "Naive − true", "0" if agrees and exact else number(naive - true, 3), "the price of assuming so"
        ),
        Figure("Independent sources", number(len(result.sources)), _listed(result.sources)),
    ]
    return Headline(
        f"{result.gate} gives 1 with probability {'' if exact else 'about '}{value}; {lesson}.",
        exact,
        basis_of(result) if result.stopped else "worked out in fractions",
        figures,
    )


def _digits_apart(true: float, naive: float) -> int:
    return next((n for n in range(4, 15) if probability(true, n) != probability(naive, n)), 15)


def _listed(names: Sequence[str]) -> str:
    more = f" and {quantity(len(names) - _NAMES_SHOWN, 'other')}" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more or "none"


def _workings(result: DerivationResult) -> Iterator[Working]:
    for gate, group in groupby(result.steps, lambda step: step.gate):
        steps = list(group)
        search = steps[0] if isinstance(steps[0], SourcesStep) else None
        pieces = [step for step in steps if isinstance(step, FormulaStep)]
        letters = [
            maths.equation(maths.chance(source, 1), maths.fraction(result.letters[source]))
            for source in (search.sources if search else ())
        ]
        total = _sum(pieces) if search else _product(pieces[0], result.letters)
        yield Working(gate, search, _branch(iter(pieces)), letters, total)


def _branch(steps: Iterator[FormulaStep]) -> Branch:
    step = next(steps)
    given, formula, cut = step.given, step.formula, step.cut
    title = maths.indexed("f", "".join(map(str, given.values()))) if given else maths.name(step.gate)
    last_cut = next(reversed(given), None)
    value = maths.fraction(step.p_one_fraction)
    return Branch(
        None
        if last_cut is None
        else maths.equation(maths.name(last_cut), maths.fraction(Fraction(given[last_cut]))),
        maths.equation(title, maths.boolean(formula)),
        cut,
        None if cut else maths.equation(maths.name("q"), maths.tree_rule(formula, maths.chance), value),
        [_branch(steps), _branch(steps)] if cut else [],
    )


def _product(step: FormulaStep, p_one: dict[str, Fraction]) -> list[Markup]:
    def value_of(letter: str, bit: int) -> Markup:
        return maths.fraction(p_one[letter] if bit else 1 - p_one[letter])

    sides = [maths.tree_rule(step.formula, letter) for letter in (maths.chance, value_of)]
    return _line(step, [("=", side) for side in sides])


def _sum(steps: list[FormulaStep]) -> list[Markup]:
    terms = [
        maths.joined("·", [maths.fraction(step.weight), maths.fraction(step.p_one_fraction)])
        for step in steps
        if not step.cut
    ]
    return _line(steps[0], [("+" if at else "=", term) for at, term in enumerate(terms)])


def _line(whole: FormulaStep, parts: list[tuple[str, Markup]]) -> list[Markup]:
    answer = ("=", maths.fraction(whole.p_one_fraction))
    rest = parts if parts[-1] == answer else [*parts, answer]
    nothing = Markup("<mrow></mrow>")
    return [
        maths.equation(maths.chance(whole.gate, 1)),
        *(maths.equation(maths.joined(sign, [nothing, part])) for sign, part in rest),
    ]


def _gate_table(result: DerivationResult) -> Table[GateRule]:
    rule = "A1 where the gate's inputs are independent, and otherwise A2 and A3"
    columns: list[Column[GateRule]] = [
        Column("name", "Gate", lambda gate: gate.name, str),
        Column("tier", "Tier", lambda gate: gate.tier),
        Column("rule", "Rule", lambda gate: _RULES[gate.rule], str, rule),
        Column("sources", "Independent sources", lambda gate: _listed(gate.sources), str),
        Column("p_one", "P(1)", lambda gate: gate.p_one, probability),
        Column("p_one_fraction", "As a fraction", lambda gate: gate.p_one_fraction, _fraction_text),
        Column("naive_p_one", "Naive", lambda gate: gate.naive_p_one, probability, _NAIVE),
    ]
    return Table(f"The history of {result.gate}", columns, result.gates, "-tier", selects="gate")


def _fraction_text(cell: str | None) -> str:
    return maths.as_text(Fraction(cell)) if cell else "—"
