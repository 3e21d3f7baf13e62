"""Equations as a circuit: names never assigned are inputs, and names never read are outputs."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count, pairwise

from engine.circuit import Op
from engine.circuit.builder import TooLargeError
from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.netlist.assumptions import Assumptions
from engine.netlist.draft import Draft, Netlist
from engine.netlist.equations import signs
from engine.netlist.equations.chains import check_ends_agree, keep_one_step
from engine.netlist.equations.comments import without_comments
from engine.netlist.equations.latex import is_latex, without_latex
from engine.netlist.equations.minterms import expand_minterms
from engine.netlist.equations.parser import Operation, Parser, Term, operands_first
from engine.netlist.equations.products import Products, Word, is_misspelt_operator, judge_words
from engine.netlist.equations.sides import Sides, sides_of, without_time
from engine.netlist.equations.slips import doubt_repeats, settle_spelling
from engine.netlist.equations.statements import ENDS_OPERAND, STARTS_OPERAND, Token, declares, statements
from engine.netlist.equations.term_lists import join_dont_cares, listed_functions, term_list
from engine.netlist.equations.two_level import Function, add_functions
from engine.netlist.equations.typesetting import typeset
from engine.netlist.equations.typography import BARS, plain_text, styled_words
from engine.wording import listed, quoted

_AS_LETTERS = Override("Read such words as products", {"products": "letters"})
_AS_NAMES = Override("Read every word as one name", {"products": "names"})
_MARKDOWN_SPAN = re.compile(r"^[ \t]*+(`|\*\*)([^\W\d][^`\n=]*+=[^`\n]+?)\1[ \t.]*+$", re.MULTILINE)
_WORDS_ARE = {"letters": "A word is a product of its letters", "names": "A word is one name"}


def read_equations(
    text: str, assume: Assumptions, *, products: Products = "auto", known_names: Collection[str] = ()
) -> Netlist:
    """Read one equation a statement, with optional declarations of inputs and outputs."""
    reader = _Reader(text, assume, set(known_names))
    netlist = _read(reader, text, assume, products, known_names)
    if reader.chains and "chain" not in assume:
        check_ends_agree(
            reader.chains,
            lambda more: (
                read_equations(text, {**assume, **more}, products=products, known_names=known_names).circuit
            ),
        )
    return netlist


def _read(
    reader: "_Reader", text: str, assume: Assumptions, products: Products, known_names: Collection[str]
) -> Netlist:
    try:
        return reader.read(products)
    except TooLargeError:
        raise
    except InputError as error:
        # Taking words apart must not make a text unreadable that is sound with them whole.
        if words := [*styled_words(text), *(reader.products if products == "auto" else ())]:
            with suppress(InputError):
                netlist = _Reader(text, assume, {*known_names, *words}).read(products)
                problem = error.problems[0]
                doubt = (
                    f"{listed(words)} stayed whole, since taken apart they give an error: {problem.message}"
                )
                overrides = [_AS_NAMES] if reader.products else []
                return replace(netlist, doubts=(*netlist.doubts, Doubt(doubt, *overrides, line=problem.line)))
        raise


class _Reader:
    def __init__(self, text: str, assume: Assumptions, known_names: set[str]) -> None:
        self.products: dict[str, list[str]] = {}
        """The words that were read as products, with their factors."""
        self.chains: dict[str, int] = {}
        """The targets that are given in several ways, with their lines."""
        self._draft = Draft(assume)
        self._equations: list[Sides] = []
        self._assignments: list[Sides] = []
        """Those of the equations that begin with Verilog's `assign`."""
        self._declared: dict[str, dict[str, int]] = {"input": {}, "output": {}, "wire": {}}
        found = join_dont_cares(list(statements(_plain(text, known_names, self._draft))))
        if len(found) == 1 and all(token.kind != "=" for token in found[0]):
            found = [self._with_target(found[0])]
        for statement in found:
            self._sort(statement)
        self._name_complements()
        self._functions = self._take_lists(known_names)
        self._variables = {name: each.line for each in self._functions for name in each.variables}
        arguments = {name: each.line for each in self._equations for name in each.arguments}
        self._arguments = self._variables | arguments
        self._assigned = {each.target: each.line for each in self._equations}
        if self._functions:
            self._assigned |= {each.name: each.line for each in self._functions}
            self._assigned = dict(sorted(self._assigned.items(), key=lambda target: target[1]))
        self._known_names = known_names
        self._certain = {*self._assigned, *self._declared["input"], *self._arguments, *known_names}

    def read(self, products: Products) -> Netlist:
        self._settle_signs()
        if products != "names":
            variables = tuple(self._functions[0].variables) if self._functions else ()
            expand_minterms(self._equations, variables, self._certain, self._draft)
        signals = self._expand_products(products)
        if not self._declared["input"]:
            inputs, unread = self._ports()
            sure = {*self._known_names, *self._variables}
            unsure = {name: line for name, line in inputs.items() if name not in sure}
            settle_spelling(self._equations, unsure, unread, self._draft)
        self._add_ports()
        signals |= {*self._certain, *(word for each in self._equations for word in _plain_uses(each.right))}
        built = add_functions(self._functions, chain(signals, self._names_read()), self._draft)
        terms = [(function.name, term) for function, term in zip(self._functions, built, strict=True)]
        for equation in self._equations:
            try:
                term = Parser(equation.right, signals, self._draft).parse()
            except InputError as error:
                self._draft.report(error.problems[0].message, error.problems[0].line, defines=equation.target)
                continue
            doubt_repeats(equation, term, self._draft)
            term = Operation(Op.NOT, [term]) if equation.inverted else term
            self._add_gates(equation, term)
            terms.append((equation.target, term))
        terms.sort(key=lambda each: self._assigned[each[0]])
        return replace(self._draft.finish("equations"), equations=typeset(terms))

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
        is_verilog = statement[0].text == "assign" and len(statement) > 1 and statement[1].kind == "name"
        statement = statement[is_verilog:]
        equals = next((at for at, token in enumerate(statement) if token.kind == "="), 0)
        equation = sides_of(statement[:equals], statement[equals + 1 :])
        if equation is None:
            shown = quoted(" ".join(token.text for token in statement[:30]))
            self._draft.report(
                f"{shown} is not an equation such as y = a & b. A comment begins with #.", line
            )
        elif not equation.right:
            self._draft.report("Nothing follows the '='.", line, defines=equation.target)
        else:
            if keep_one_step(equation, self._draft):
                self.chains[equation.target] = line
            self._equations.append(equation)
            self._assignments += [equation] * is_verilog

    def _name_complements(self) -> None:
        """`F' = …` defines F. But beside `F = …`, or as the next state in `Q' = JQ' + K'Q`, it is a name."""
        plain = {each.target for each in self._equations if not each.inverted}
        for equation in (each for each in self._equations if each.inverted):
            words = [token.text for token in equation.right if token.kind == "name"]
            if equation.target in plain or equation.target in (*words, *equation.arguments):
                self._draft.note(f"{equation.target}' on the left is an output of its own.")
                equation.target, equation.inverted = f"{equation.target}'", False
            else:
                self._draft.note(f"{quoted(equation.target)} is the complement of its equation's right side.")

    def _take_lists(self, known_names: set[str]) -> list[Function]:
        """Take out the equations that list minterms or maxterms."""
        targets = {each.target for each in self._equations}
        arguments = (name for each in self._equations for name in each.arguments)
        signals = {*targets, *self._declared["input"], *arguments, *known_names}
        found = [(each, term_list(each, signals, self._draft)) for each in self._equations]
        self._equations = [each for each, terms in found if terms is None]
        lists = [(each, terms) for each, terms in found if terms is not None]
        listed_before = next((each.arguments for each in self._equations if each.arguments), ())
        return listed_functions(lists, list(self._declared["input"] or listed_before), targets, self._draft)

    def _settle_signs(self) -> None:
        equations, draft = self._equations, self._draft
        if times := {each.time for each in equations if each.time}:
            for equation in equations:
                equation.right = without_time(equation.right, times)
        first = _first_tokens(equations)
        signs.settle_caret(equations, first, draft)
        signs.settle_plus(self._assignments, draft)
        signs.settle_zeros(equations, first, self._certain, draft)
        if "/" in first:
            signs.settle_slash(equations)
        if not first.keys().isdisjoint(BARS):
            signs.settle_bars(equations, self._certain, draft)

    def _names_read(self) -> dict[str, int]:
        """Each name on a right side, with the line of its first use."""
        names: dict[str, int] = {}
        for equation in self._equations:
            for token, after in pairwise([*equation.right, None]):
                if (
                    token
                    and token.kind == "name"
                    and not (after and after.kind == "(" and _is_gate_word(token.text))
                ):
                    names.setdefault(token.text, token.line)
        return names

    def _expand_products(self, mode: Products) -> set[str]:
        """Turn `AB` into `A B` where it is a product. Gives the words that this shows to be signals."""
        read = self._names_read()
        inputs = {*self._declared["input"], *self._arguments}
        words = judge_words([each.right for each in self._equations], read, self._certain, inputs, mode)
        self.products = {word: found.factors for word, found in words.items() if found.is_product}
        if self.products:
            word, factors = next(iter(self.products.items()))
            self._draft.note(
                f"Read as products: {listed(self.products)}; so {word} is {' & '.join(factors)}."
            )
        if mode != "auto" and words:
            self._draft.choices.append(_WORDS_ARE[mode])
        if not self._declared["input"]:
            self._draft.doubts += _product_doubts(words, read)
        for equation in self._equations:
            self._put_factors(equation)
        kept = (word for word, found in words.items() if mode == "names" or not found.is_sure)
        factors_used = {factor for factors in self.products.values() for factor in factors}
        return {*factors_used, *(word for word in kept if not is_misspelt_operator(word))}

    def _put_factors(self, equation: Sides) -> None:
        """In `F = AB + EF` the second F cannot be the first, so it becomes an input."""
        target, renamed = equation.target, f"{equation.target}_in"
        words = [
            token.text for token in equation.right if token.text in self.products or token.text == target
        ]
        clashes = (
            [word for word in words if target in self.products.get(word, ())] if target not in words else []
        )
        if clashes:
            self._certain.add(renamed)
            doubt = (
                f"{quoted(target)} is both the output and a letter of {quoted(clashes[0])}, where it was read as an "
                f"input, {quoted(renamed)}; give the output another name."
            )
            self._draft.doubts.append(Doubt(doubt, _AS_NAMES, line=equation.line))
        if words:
            equation.right = [
                token._replace(text=renamed if clashes and name == target else name)
                for token in equation.right
                for name in self.products.get(token.text, [token.text])
            ]

    def _ports(self) -> tuple[dict[str, int], dict[str, int]]:
        """The names never assigned, and the names never read."""
        read = self._variables | self._names_read()
        free = {name: line for name, line in (self._arguments | read).items() if name not in self._assigned}
        return free, {name: line for name, line in self._assigned.items() if name not in read}

    def _add_ports(self) -> None:
        free, unread = self._ports()
        inputs, outputs = self._declared["input"] or free, self._declared["output"] or unread
        for name, line in inputs.items():
            self._draft.add_input(name, line)
            if name.isdigit() and not self._declared["input"]:
                self._draft.report(f"{quoted(name)} is not a name, and the only constants are 0 and 1.", line)
        for name, line in outputs.items():
            self._draft.add_output(name, line)
        if not self._declared["input"]:
            self._draft.note(f"Names never assigned are the inputs: {listed(inputs) or 'none'}.")
        if not self._declared["output"]:
            self._draft.note(f"Names never read are the outputs: {listed(outputs)}.")

    def _add_gates(self, equation: Sides, term: Term) -> None:
        """The outermost operator is named after the target, and inner ones `y.1`, `y.2`, ... as evaluated."""
        inner_names = (f"{equation.target}.{n}" for n in count(1))
        nets: list[str] = []
        for part in operands_first(term):
            if isinstance(part, Token):
                nets.append(part.text if part.kind == "name" else self._draft.constant(part.kind == "1"))
            else:
                name, first = equation.target if part is term else next(inner_names), -len(part.operands)
                self._draft.add_gate(name, part.function, nets[first:], equation.line)
                nets[first:] = [name]
        if isinstance(term, Token):
            self._draft.add_alias(equation.target, nets[0], equation.line)


def _plain(text: str, known_names: set[str], draft: Draft) -> str:
    """The text in plain signs, without its comments."""
    if "`" in text or "**" in text:
        text = _MARKDOWN_SPAN.sub(r"\2", text)
    if is_latex(text) and is_latex(uncommented := without_comments(text)):
        text = without_latex(uncommented, draft)
    return without_comments(plain_text(text, known_names), draft)


def _product_doubts(words: dict[str, Word], lines: dict[str, int]) -> Iterator[Doubt]:
    for is_product, overrides in ((True, (_AS_NAMES, _AS_LETTERS)), (False, (_AS_LETTERS, _AS_NAMES))):
        if unsure := [
            word for word, found in words.items() if found.is_product == is_product and not found.is_sure
        ]:
            product = " & ".join(words[unsure[0]].factors)
            were, each = ("was", "") if len(unsure) == 1 else ("were", "each ")
            taken, other = f"a product, as in {product}", "one input"
            taken, other = (taken, other) if is_product else (other, taken)
            way_out = (
                f"list the inputs on a line such as: inputs {unsure[0]}"
                if is_product
                else "write & between the letters."
            )
            doubt = (
                f"{listed(unsure)} {were} {each}read as {taken}, but could be {other}; for that, {way_out}"
            )
            yield Doubt(doubt, *overrides, line=lines[unsure[0]])


def _first_tokens(equations: list[Sides]) -> dict[str, Token]:
    first: dict[str, Token] = {}
    for equation in equations:
        for token in equation.right:
            first.setdefault(token.text, token)
    return first


def _is_gate_word(word: str) -> bool:
    return re.fullmatch(r"BUFF?|INV|MUX|(N?AND|N?OR|XN?OR)[0-9]+", word.upper()) is not None


def _plain_uses(tokens: list[Token]) -> Iterator[str]:
    """Names that stand between operators, or have a prime, and so can only be signals."""
    kinds = ["", *(token.kind for token in tokens), ""]
    for before, token, after in zip(kinds, tokens, kinds[2:], strict=False):
        follows_prime = before == "'" and token.touches and after != "("
        if token.kind == "name" and (
            after == "'" or follows_prime or (before not in ENDS_OPERAND and after not in STARTS_OPERAND)
        ):
            yield token.text
