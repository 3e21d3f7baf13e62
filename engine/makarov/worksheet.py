"""A1, A2 and A3 put together in exact fractions, with limits on the length of the working."""

from collections.abc import Iterator
from fractions import Fraction
from math import prod
from typing import NamedTuple

from engine.circuit import Circuit
from engine.circuit.model import ONE, ZERO
from engine.makarov.formulas import Formula, atoms, gate_formula, most_repeated, nesting, tree_rule
from engine.makarov.shannon import Cofactor, expansion_tree
from engine.makarov.sources import FanInCone, Round, Split
from engine.wording import quoted

MAX_STEPS = 500
MAX_LETTERS = 10_000
MAX_FORMULA_LETTERS = 500
MAX_NESTING = 50
MAX_DIGITS = 1000

_MAX_DENOMINATOR = 10**MAX_DIGITS
_ONE = Fraction(1)


class TooLongError(Exception):
    """The working passes a limit; the message is a clause that says which."""


class SourcesStep(NamedTuple):
    """A2: the search for a gate's sources."""

    rule: str
    gate: str
    sources: tuple[str, ...]
    rounds: tuple[Round, ...]


class FormulaStep(NamedTuple):
    """A1: a gate with independent inputs. A3: one node of a gate's Shannon expansion."""

    rule: str
    gate: str
    given: dict[str, int]
    """The letters fixed on the way to this node, with their values."""
    formula: Formula
    cut: str | None
    """The letter that this node is expanded on; None where A1 finishes it."""
    weight: Fraction
    """The probability of `given`."""
    p_one_fraction: Fraction
    """The probability that `formula` is 1."""


Step = SourcesStep | FormulaStep


class Worksheet:
    """Works out gates one after another. `p_one` holds P(1) by net, and gains each gate that is worked out."""

    def __init__(self, circuit: Circuit, p_one: dict[int, Fraction], limit_factor: int = 1) -> None:
        self._circuit, self.p_one = circuit, p_one
        self._steps_left, self._letters_left = limit_factor * MAX_STEPS, limit_factor * MAX_LETTERS
        self.steps: list[Step] = []

    def work_out(self, cone: FanInCone) -> Fraction:
        """P(1) of the cone's root, after that of every source it needs."""
        needed: dict[int, Split] = {}
        stack = [cone.root]
        while stack:
            net = stack.pop()
            if net not in self.p_one and net not in needed:
                self._spend(steps=1)
                needed[net] = cone.split(net)
                stack += needed[net].sources
        for net in sorted(needed):
            self._work_out_gate(cone, net, *needed[net])
        return self.p_one[cone.root]

    def _work_out_gate(self, cone: FanInCone, net: int, sources: list[int], between: list[int]) -> None:
        names = self._circuit.names
        formula = self._formula(sources, between)
        steps: list[Step] = []
        rule = rule_of(self._circuit, between)
        if rule == "A3":
            rounds = tuple(self._charged(cone.rounds(net)))
            steps.append(SourcesStep("A2", names[net], tuple(names[source] for source in sources), rounds))
        letters = {names[source]: (1 - self.p_one[source], self.p_one[source]) for source in sources}
        tree = []
        for node in expansion_tree(formula):
            # An A1 gate's one step was charged in `work_out`.
            self._spend(steps=int(rule == "A3"), letters=sum(1 for _ in atoms(node.formula)))
            tree.append(node)
        values = _cofactor_probabilities(tree, letters)
        for (given, part, cut), value in zip(tree, values, strict=True):
            weight = _bounded(prod((letters[letter][bit] for letter, bit in given), start=_ONE))
            steps.append(FormulaStep(rule, names[net], dict(given), part, cut, weight, value))
        self.p_one[net] = values[0]
        self.steps += steps

    def _formula(self, sources: list[int], between: list[int]) -> Formula:
        """The last gate's formula over its sources (the paper's "operator function")."""
        names = self._circuit.names
        formulas: dict[int, Formula] = {ZERO: 0, ONE: 1, **{source: names[source] for source in sources}}
        for net in between:
            gate = self._circuit.gate_at(net)
            formulas[net] = formula = gate_formula(gate, [formulas[source] for source in gate.fanin])
            if any(at == MAX_FORMULA_LETTERS for at, _ in enumerate(atoms(formula))):
                size = f"has more than {MAX_FORMULA_LETTERS} letters"
            elif nesting(formula) > MAX_NESTING:
                size = f"nests more than {MAX_NESTING} operators"
            else:
                continue
            raise TooLongError(f"the formula of {quoted(names[between[-1]])} over its sources {size}")
        return formulas[between[-1]]

    def _charged(self, rounds: Iterator[Round]) -> Iterator[Round]:
        for each in rounds:
            self._spend(letters=len(each.links))
            yield each

    def _spend(self, steps: int = 0, letters: int = 0) -> None:
        self._steps_left -= steps
        self._letters_left -= letters
        if self._steps_left < 0:
            raise TooLongError(f"it needs more than {MAX_STEPS} steps")
        if self._letters_left < 0:
            raise TooLongError(f"its steps hold more than {MAX_LETTERS:,} letters")


def rule_of(circuit: Circuit, between: list[int]) -> str:
    """A1 where a gate's own inputs are its sources, each written once; A3 otherwise."""
    gate = circuit.gate_at(between[-1])
    letters: list[Formula] = [net if net in (ZERO, ONE) else circuit.names[net] for net in gate.fanin]
    return "A1" if len(between) == 1 and most_repeated(gate_formula(gate, letters)) is None else "A3"


def _cofactor_probabilities(
    tree: list[Cofactor], letters: dict[str, tuple[Fraction, Fraction]]
) -> list[Fraction]:
    """P(1) of each node: a leaf's by A1, and any other's from its two cofactors."""
    values, pending = [], list[Fraction]()
    for node in reversed(tree):
        if node.cut is None:
            _, value = tree_rule(node.formula, letters, _ONE)
        else:
            p0, p1 = letters[node.cut]
            value = p0 * pending.pop() + p1 * pending.pop()
        pending.append(_bounded(value))
        values.append(value)
    return values[::-1]


def _bounded(value: Fraction) -> Fraction:
    if value.denominator >= _MAX_DENOMINATOR:
        raise TooLongError(f"its fractions pass {MAX_DIGITS:,} digits")
    return value
