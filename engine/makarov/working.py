"""A1, A2 and A3 put together on a sheet of limited size, in exact fractions."""

from collections.abc import Iterator
from fractions import Fraction
from math import prod
from typing import NamedTuple

from engine.circuit import Circuit
from engine.circuit.model import ONE, ZERO
from engine.makarov.cutting import Piece, pieces
from engine.makarov.formulas import Formula, atoms, gate_formula, most_repeated, nesting, tree_rule
from engine.makarov.sources import History, Round
from engine.wording import quoted

MAX_STEPS = 500
MAX_LETTERS = 10_000
MAX_FORMULA_LETTERS = 500
MAX_NESTING = 50
MAX_DIGITS = 1000

_LONGEST = 10**MAX_DIGITS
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
    """A1: a gate with independent inputs. A3: one piece of a gate's cutting tree."""

    rule: str
    gate: str
    given: dict[str, int]
    """The letters cut on the way to this piece, with their values."""
    formula: Formula
    cut: str | None
    """The letter that this piece is cut on; None where A1 finishes it."""
    weight: Fraction
    """The probability of `given`."""
    p_one_fraction: Fraction
    """The probability that `formula` is 1."""


Step = SourcesStep | FormulaStep


class Sheet:
    """Works out gates one after another. `ones` holds P(1) by net, and gains each gate that is worked out."""

    def __init__(self, circuit: Circuit, ones: dict[int, Fraction], sheets: int = 1) -> None:
        self._circuit, self.ones = circuit, ones
        self._steps_left, self._letters_left = sheets * MAX_STEPS, sheets * MAX_LETTERS
        self.steps: list[Step] = []

    def work_out(self, history: History) -> Fraction:
        """P(1) of the history's last gate, after that of every source it needs."""
        needed: dict[int, tuple[list[int], list[int]]] = {}
        waiting = [history.nets[-1]]
        while waiting:
            net = waiting.pop()
            if net not in self.ones and net not in needed:
                self._spend(steps=1)
                needed[net] = history.split(net)
                waiting += needed[net][0]
        for net in sorted(needed):
            self._work_out_gate(history, net, *needed[net])
        return self.ones[history.nets[-1]]

    def _work_out_gate(self, history: History, net: int, sources: list[int], between: list[int]) -> None:
        names = self._circuit.names
        formula = self._formula(sources, between)
        steps: list[Step] = []
        if rule_of(self._circuit, between) == "A3":
            rounds = tuple(self._counted(history.rounds(net)))
            steps.append(SourcesStep("A2", names[net], tuple(names[source] for source in sources), rounds))
        letters = {names[source]: (1 - self.ones[source], self.ones[source]) for source in sources}
        tree = []
        for piece in pieces(formula):
            self._spend(steps=bool(steps), letters=sum(1 for _ in atoms(piece.formula)))
            tree.append(piece)
        values = _values(tree, letters)
        for (given, part, cut), value in zip(tree, values, strict=True):
            weight = _bounded(prod((letters[letter][bit] for letter, bit in given), start=_ONE))
            steps.append(
                FormulaStep("A3" if steps else "A1", names[net], dict(given), part, cut, weight, value)
            )
        self.ones[net] = values[0]
        self.steps += steps

    def _formula(self, sources: list[int], between: list[int]) -> Formula:
        """The paper's operator function of the last gate, over its sources."""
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

    def _counted(self, rounds: Iterator[Round]) -> Iterator[Round]:
        for one in rounds:
            self._spend(letters=len(one.links))
            yield one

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


def _values(tree: list[Piece], letters: dict[str, tuple[Fraction, Fraction]]) -> list[Fraction]:
    """P(1) of each piece: a leaf's by A1, and any other's from its two halves."""
    values, halves = [], list[Fraction]()
    for piece in reversed(tree):
        if piece.cut is None:
            _, value = tree_rule(piece.formula, letters, _ONE)
        else:
            p, q = letters[piece.cut]
            value = p * halves.pop() + q * halves.pop()
        halves.append(_bounded(value))
        values.append(value)
    return values[::-1]


def _bounded(value: Fraction) -> Fraction:
    if value.denominator >= _LONGEST:
        raise TooLongError(f"its fractions pass {MAX_DIGITS:,} digits")
    return value
