"""Equations as a circuit: names never assigned are inputs, and names never read are outputs."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from engine.errors import InputError, did_you_mean, quoted
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Draft, Netlist, listed
from engine.netlist.equations.parser import Operation, Parser, Term
from engine.netlist.equations.products import likely_products
from engine.netlist.equations.statements import Token, declares, statements

# Cyrillic letters that look like Latin ones, which a switch of keyboard layout lets in unseen.
_LOOK_ALIKES = str.maketrans("авекмнорстух", "abekmhopctyx")
_MAX_SPELLING_CHECKS = 20


class _Equation(NamedTuple):
    target: Token
    right: list[Token]


def read_equations(text: str, assume: Assumptions) -> Netlist:
    """Read one equation a statement, with optional declarations of inputs and outputs."""
    return _Reader(text, assume).read()


class _Reader:
    def __init__(self, text: str, assume: Assumptions) -> None:
        self._draft = Draft(assume)
        self._equations: list[_Equation] = []
        self._declared: dict[str, dict[str, int]] = {"input": {}, "output": {}, "wire": {}}
        self._arguments: dict[str, int] = {}
        found = list(statements(text))
        if len(found) == 1 and all(token.kind != "=" for token in found[0]):
            found = [self._with_target(found[0])]
        for statement in found:
            self._sort(statement)
        self._assigned = {target.text: target.line for target, _ in self._equations}
        self._certain = {*self._assigned, *self._declared["input"], *self._arguments}

    def read(self) -> Netlist:
        self._check_symbols()
        factors = self._expand_products()
        read = self._names_read()
        self._add_ports(read)
        uses = Counter(token.text for _, right in self._equations for token in _plain_uses(right))
        known = {*self._certain, *uses, *(factor for factor in factors if factor not in ("v", "V"))}
        for target, right in self._equations:
            try:
                term = Parser(right, known, self._draft.note).parse()
            except InputError as error:
                self._draft.report(error.problems[0].message, error.problems[0].line, defines=target.text)
            else:
                self._add_gates(target, term)
        return self._draft.finish("equations")

    def _with_target(self, expression: list[Token]) -> list[Token]:
        names = {token.text for token in expression}
        name = next(name for n in count() if (name := "y" + "_" * n) not in names)
        self._draft.note(f"The expression has no name, so its output is called {quoted(name)}.")
        return [Token("name", name, expression[0].line), Token("=", "=", expression[0].line), *expression]

    def _sort(self, statement: list[Token]) -> None:
        """File a statement as a declaration or an equation."""
        line = statement[0].line
        if role := declares(statement):
            names = [token for token in statement[1:] if token.kind not in ",:=()"]
            self._declared[role].update((name.text, name.line) for name in names)
            if not names or any(name.kind != "name" for name in names):
                self._draft.report(f"A declaration lists names, as in: {role} a, b", line)
            return
        if statement[0].text == "assign" and len(statement) > 1 and statement[1].kind == "name":
            statement = statement[1:]
        equals = next((at for at, token in enumerate(statement) if token.kind == "="), 0)
        left, right = statement[:equals], statement[equals + 1 :]
        if not re.fullmatch(r"name(\(name(,name)*\))?", "".join(token.kind for token in left)):
            shown = quoted(" ".join(token.text for token in statement[:30]))
            self._draft.report(
                f"{shown} is not an equation such as y = a & b. A comment begins with #.", line
            )
        elif not right:
            self._draft.report("Nothing follows the '='.", line, defines=left[0].text)
        else:
            self._equations.append(_Equation(left[0], right))
            self._arguments.update((name.text, name.line) for name in left[2::2])

    def _check_symbols(self) -> None:
        """Two notations that mean different things to different people."""
        tokens = [token for _, right in self._equations for token in right]
        lines = {token.text: token.line for token in reversed(tokens)}
        if "^" in lines and "∨" in lines and all(token.kind != "AND" for token in tokens):
            self._draft.report(
                "Beside ∨, '^' could be AND or XOR. Write ∧ or & for AND, and ⊕ for XOR.", lines["^"]
            )
        if "\u0304" in lines or "\u0305" in lines:
            self._draft.note("A bar inverts only the name under it. To invert a product, write (a b)'.")

    def _names_read(self) -> dict[str, int]:
        """Each name on a right side, with the line of its first use."""
        names: dict[str, int] = {}
        for _, right in self._equations:
            for token, after in zip(right, [*right[1:], None], strict=True):
                if token.kind == "name" and not (after and after.kind == "(" and _is_gate_word(token.text)):
                    names.setdefault(token.text, token.line)
        return names

    def _expand_products(self) -> set[str]:
        """Turn `AB` into `A B` where no AND is ever written out; elsewhere it is ambiguous."""
        read = self._names_read()
        products = likely_products(
            [name for name in read if name not in self._certain], {*read, *self._certain}
        )
        if not products:
            return set()
        declared = {*self._declared["input"], *self._arguments}
        if any(token.kind == "AND" for _, right in self._equations for token in right):
            for word, factors in products.items():
                if not declared.issuperset(factors):
                    way_out = (
                        f"Write {' & '.join(factors)}, or list every input on a line such as: inputs {word}"
                    )
                    self._draft.report(
                        f"{quoted(word)} could be one input or a product. {way_out}", read[word]
                    )
        word, factors = next(iter(products.items()))
        self._draft.note(
            f"Read as products: {listed(products)}; so {word} is {' & '.join(factors)}. "
            f"To keep such a name whole, list every input on a line such as: inputs {word}"
        )
        for _, right in self._equations:
            right[:] = [t._replace(text=name) for t in right for name in products.get(t.text, [t.text])]
        return {factor for factors in products.values() for factor in factors}

    def _add_ports(self, read: dict[str, int]) -> None:
        free = {name: line for name, line in (self._arguments | read).items() if name not in self._assigned}
        inputs = self._declared["input"] or free
        unread = {name: line for name, line in self._assigned.items() if name not in read}
        outputs = self._declared["output"] or unread
        for name, line in inputs.items():
            self._draft.add_input(name, line)
        for name, line in outputs.items():
            self._draft.add_output(name, line)
        if not self._declared["input"]:
            self._draft.note(f"Names never assigned are the inputs: {listed(inputs) or 'none'}.")
            self._check_spelling(inputs, unread)
        if not self._declared["output"]:
            self._draft.note(f"Names never read are the outputs: {listed(outputs)}.")

    def _check_spelling(self, inputs: dict[str, int], unread: dict[str, int]) -> None:
        """With no declarations a misspelt name becomes a new input, so point out the likely ones."""
        seen = {name.casefold().translate(_LOOK_ALIKES): name for name in self._assigned}
        for at, (name, line) in enumerate(inputs.items()):
            if name.isdigit():
                self._draft.report(f"{quoted(name)} is not a name, and the only constants are 0 and 1.", line)
            twin = seen.setdefault(name.casefold().translate(_LOOK_ALIKES), name)
            if twin != name:
                self._draft.note(f"{quoted(name)} and {quoted(twin)} look alike, but are different signals.")
            elif at < _MAX_SPELLING_CHECKS and len(name) > 3:
                earlier = (other for other in unread if unread[other] < line)
                if hint := did_you_mean(name, earlier):
                    self._draft.note(f"{quoted(name)} on line {line} is read as a new input.{hint}")

    def _add_gates(self, target: Token, term: Term) -> None:
        """The outermost operator is named after the target, and inner ones `y.1`, `y.2`, ... as evaluated."""
        inner_names = (f"{target.text}.{n}" for n in count(1))
        nets: list[str] = []
        for part in _operands_first(term):
            if isinstance(part, Token):
                nets.append(part.text if part.kind == "name" else self._draft.constant(part.kind == "1"))
            else:
                name, first = target.text if part is term else next(inner_names), -len(part.operands)
                self._draft.add_gate(name, part.function, nets[first:], target.line)
                nets[first:] = [name]
        if isinstance(term, Token):
            self._draft.add_alias(target.text, nets[0], target.line)


def _is_gate_word(word: str) -> bool:
    return re.fullmatch(r"BUFF?|INV|MUX|(N?AND|N?OR|XN?OR)[0-9]+", word.upper()) is not None


def _plain_uses(tokens: list[Token]) -> Iterator[Token]:
    """Names that stand between operators, and so can only be signals."""
    kinds = ["", *(token.kind for token in tokens), ""]
    for before, token, after in zip(kinds, tokens, kinds[2:], strict=False):
        if token.kind == "name" and before not in ("name", ")", "'") and after not in ("name", "(", "NOT"):
            yield token


def _operands_first(term: Term) -> list[Term]:
    order, waiting = [], [term]
    while waiting:
        order.append(waiting.pop())
        if isinstance(order[-1], Operation):
            waiting.extend(order[-1].operands)
    return order[::-1]
