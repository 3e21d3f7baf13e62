"""The right side of one equation as a tree of gates."""

from collections.abc import Container
from typing import NamedTuple

from engine.circuit import Cover, Op
from engine.errors import InputError
from engine.netlist.draft import MAX_NESTING, Draft
from engine.netlist.equations.products import OPERATOR_WORDS, is_letter
from engine.netlist.equations.statements import INFIX, STARTS_OPERAND, Token
from engine.netlist.equations.typography import BARS
from engine.netlist.functions import GATE_TYPES, gate_type, not_a_gate_type
from engine.wording import did_you_mean, quoted

_BINDING = {"IFF": 1, "IMPLIES": 1, "OR": 2, "NOR": 2, "XOR": 3, "XNOR": 3, "AND": 4, "NAND": 4}
_BINDING |= {"SUM": 5, "PRODUCT": 6}  # Verilog's + and *, on single bits
_FUNCTIONS: dict[str, Op | Cover] = {**GATE_TYPES, "IFF": Op.XNOR, "IMPLIES": Cover(("10",), value=False)}
_FUNCTIONS |= {"SUM": Op.XOR, "PRODUCT": Op.AND}
_ASSOCIATIVE = frozenset({"AND", "OR", "XOR", "SUM", "PRODUCT"})
_XOR_FIRST = "XOR binds tighter than OR and looser than AND: a | b ^ c is read as a | (b ^ c)."
_OPERATORS = "Write & for AND, | for OR, ^ for XOR and ~ for NOT."


class Operation(NamedTuple):
    """One operator, or one chain of it."""

    function: Op | Cover
    operands: list["Term"]


Term = Operation | Token
"""A token here is a name or a constant."""


def operands_first(term: Term) -> list[Term]:
    """Every part of a term, each after its operands."""
    order, waiting = [], [term]
    while waiting:
        order.append(waiting.pop())
        if isinstance(order[-1], Operation):
            waiting.extend(order[-1].operands)
    return order[::-1]


class Parser:
    """Precedence climbing over one statement. `known` holds the words that are certainly signals."""

    def __init__(self, tokens: list[Token], known: Container[str], draft: Draft) -> None:
        self._tokens = [*tokens, Token("end", "", tokens[-1].line)]
        self._at = 0
        self._known = known
        self._draft = draft

    def parse(self) -> Term:
        """The whole expression."""
        term = self._choice(0)
        self._expect("end")
        return term

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _accept(self, kind: str) -> bool:
        found = self._next.kind == kind
        self._at += found
        return found

    def _expect(self, kind: str) -> None:
        if not self._accept(kind):
            raise self._unexpected(
                {")": "A closing bracket", ":": "The ':' of a ? b : c"}.get(kind, "An operator")
            )

    def _choice(self, depth: int) -> Term:
        select = self._chain(1, depth)
        if not self._accept("?"):
            return select
        when_1 = self._choice(depth + 1)
        self._expect(":")
        return Operation(Op.MUX, [select, self._choice(depth + 1), when_1])

    def _chain(self, weakest: int, depth: int) -> Term:
        term = self._operand(depth)
        while (binding := _BINDING.get(kind := self._infix(), 0)) >= weakest:
            operands, first = [term], self._next
            while _BINDING.get(self._infix()) == binding:
                if len(operands) > 1 and (self._infix() != kind or kind not in _ASSOCIATIVE):
                    raise self._needs_brackets(first)
                if not self._accept(kind):
                    self._check_side_by_side()
                leaves_xor = binding == _BINDING["OR"] and self._xor_waits_its_turn()
                operands.append(self._chain(binding + 1 + leaves_xor, depth + 1))
            if binding == _BINDING["XOR"] and _BINDING.get(self._infix()) == _BINDING["OR"]:
                self._draft.note(_XOR_FIRST)
            term = Operation(_FUNCTIONS[kind], operands)
        return term

    def _infix(self) -> str:
        """The operator that comes next. Two operands side by side have an AND between them."""
        return "AND" if self._next.kind in STARTS_OPERAND else self._next.kind

    def _operand(self, depth: int) -> Term:
        if depth > MAX_NESTING:
            message = f"This expression nests more than {MAX_NESTING} levels deep. Split it into equations."
            raise InputError(message, line=self._next.line)
        inversions = 0
        while self._accept("NOT"):
            inversions += 1
        token = self._next
        term: Term
        if self._accept("("):
            term = self._choice(depth + 1)
            self._expect(")")
        elif self._is_call():
            self._at += 2
            operands = [self._choice(depth + 1)]
            while self._accept(","):
                operands.append(self._choice(depth + 1))
            self._expect(")")
            term = self._call(token, operands)
        elif self._accept("name") or self._accept("0") or self._accept("1"):
            term = token
        else:
            raise self._unexpected("A name")
        while self._accept("'"):
            inversions += 1
        for _ in range(inversions):
            term = Operation(Op.NOT, [term])
        return term

    def _is_call(self) -> bool:
        token = self._next
        if token.kind == "end" or self._tokens[self._at + 1].kind != "(":
            return False
        if token.kind == "name":
            return not self._is_signal(token)
        return token.kind in INFIX and token.text.isalpha()

    def _call(self, name: Token, operands: list[Term]) -> Operation:
        op = gate_type(name.text if name.kind == "name" else name.kind, len(operands))
        if op is None:
            message = not_a_gate_type(name.text, len(operands))
            if name.text.upper() == "DFF":
                message = (
                    "Equations have no flip-flops. Add INPUT(a) and OUTPUT(y) lines to make this .bench."
                )
            elif len(operands) == 1:
                message += f" If {quoted(name.text)} is a signal, write & after it."
            raise InputError(message, line=name.line)
        return Operation(op, self._draft.in_mux_order(operands, name.line) if op is Op.MUX else operands)

    def _is_signal(self, name: Token) -> bool:
        return is_letter(name.text) or name.text in self._known

    def _check_side_by_side(self) -> None:
        """A misspelt operator must not pass for a factor, as in `a ADN b` or `a v b`."""
        before, token, after = self._tokens[self._at - 1 : self._at + 2]
        if token.text in ("v", "V") and after.kind in STARTS_OPERAND and token.text not in self._known:
            raise InputError(f"{quoted(token.text)} could be a signal or OR. {_OPERATORS}", line=token.line)
        for name in (token, before):
            if name.kind == "name" and not self._is_signal(name):
                hint = did_you_mean(name.text, OPERATOR_WORDS)
                message = f"An operator is missing beside {quoted(name.text)}.{hint or ' ' + _OPERATORS}"
                raise InputError(message, line=name.line)
        self._draft.note("Terms written side by side are read as AND.")

    def _xor_waits_its_turn(self) -> bool:
        """Whether `a + b ⊕ c`, after its OR, is `(a + b) ⊕ c`. Programming languages say no; textbooks differ."""
        if not (xor := self._following_xor()):
            return False
        if (sign := self._tokens[self._at - 1].text) in ("|", "||"):
            self._draft.note(_XOR_FIRST)
            return False
        doubt = f"a {sign} b {xor.text} c was read as a {sign} (b {xor.text} c); brackets would settle it."
        return self._draft.choose("xor", doubt, xor.line) == "in_turn"

    def _following_xor(self) -> Token | None:
        depth = 0
        for at in range(self._at, len(self._tokens)):
            token = self._tokens[at]
            depth += (token.kind == "(") - (token.kind == ")")
            if depth < 0 or (depth == 0 and (_BINDING.get(token.kind, 4) < 4 or token.kind in ",?:")):
                return token if token.kind in ("XOR", "XNOR") else None
        return None

    def _needs_brackets(self, first: Token) -> InputError:
        one, other = (t.text if t.kind in INFIX else "AND" for t in (first, self._next))
        message = (
            f"a {one} b {other} c can be read in more than one way. "
            "Add brackets, or write one gate as in NAND(a, b, c)."
        )
        return InputError(message, line=self._next.line)

    def _unexpected(self, wanted: str) -> InputError:
        token = self._next
        if token.text in (*BARS, "¯", "‾"):
            message = (
                "A bar must be over a letter, and cannot span an operator. To invert a sum, write (a + b)'."
            )
        elif token.kind == "other":
            message = f"{quoted(token.text)} is not an operator. {_OPERATORS}"
        elif token.kind == "end":
            message = f"{wanted} is missing at the end of this equation."
        elif token.kind == "=":
            message = "An equation has one '='. Put each on its own line, or ';' between them."
        elif token.kind == ",":
            message = "A comma belongs only in a gate such as AND(a, b). Put ';' between equations."
        elif token.kind == ")" and wanted == "An operator":
            message = "A closing bracket has no opening one."
        else:
            message = f"{wanted} is missing before {quoted(token.text)}."
        return InputError(message, line=token.line)
