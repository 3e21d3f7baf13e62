"""Rates and start probabilities as typed: numbers and names, joined by + - * / and brackets."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from engine.errors import InputError
from engine.numerals import parse_number
from engine.wording import quoted

NAME = r"[^\W\d_]\w{0,29}"
_MAX_LENGTH = 120
_NUMBER = r"(?:[0-9]+(?:[.,][0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+|\^[+-]?[0-9]+)?%?"
_TOKEN = re.compile(rf"{_NUMBER}|{NAME}(?!\w)|\S")
_SPELLINGS = str.maketrans({"−": "-", "·": "*", "×": "*"})
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}

_Tree = Fraction | str | tuple[str, "_Tree", "_Tree"]


@dataclass(frozen=True)
class Expression:
    """The text as typed, the names in it in order, and its parse tree.

    >>> rate = Expression.parse("(1 - p) * 2λ")
    >>> rate.names, str(rate.value({"p": Fraction(1, 4), "λ": Fraction(3)}))
    (('p', 'λ'), '9/2')
    """

    text: str
    names: tuple[str, ...]
    tree: _Tree

    @classmethod
    def of(cls, number: float) -> "Expression":
        """A number, read as the shortest decimal that gives this double."""
        return cls(number_text(number), (), Fraction(repr(float(number))))

    @classmethod
    def parse(cls, text: str) -> "Expression":
        text = text.strip()
        if len(text) > _MAX_LENGTH:
            raise InputError(f"{quoted(text)} is longer than {_MAX_LENGTH} characters.")
        tokens = _TOKEN.findall(text.translate(_SPELLINGS))
        names = tuple(dict.fromkeys(token for token in tokens if re.fullmatch(NAME, token)))
        if not names and "(" not in tokens and "*" not in tokens:
            return cls(text, (), parse_number(text))
        if undefined := {"inf", "infinity", "nan"} & {name.lower() for name in names}:
            raise InputError(f"{quoted(undefined.pop())} is not a finite number.")
        return cls(text, names, _Parser(text, tokens).whole())

    def value(self, names: Mapping[str, Any], number: Callable[[Fraction], Any] = Fraction) -> Any:
        """The value in any arithmetic: `names` gives each name's value, and `number` converts a constant."""

        def of(tree: _Tree) -> Any:
            if isinstance(tree, tuple):
                return _OPERATIONS[tree[0]](of(tree[1]), of(tree[2]))
            return names[tree] if isinstance(tree, str) else number(tree)

        try:
            return of(self.tree)
        except ZeroDivisionError:
            raise InputError(f"{quoted(self.text)} divides by zero.") from None


def number_text(number: float) -> str:
    """The shortest text that reads back as this double."""
    return repr(float(number)).removesuffix(".0")


class _Parser:
    def __init__(self, text: str, tokens: list[str]) -> None:
        self._rest = ["", *reversed(tokens)]
        self._unreadable = InputError(
            f"{quoted(text)} cannot be read. Write a number, a name, or a formula such as 2*λ or (1 - p)*μ, "
            "without units."
        )

    def whole(self) -> _Tree:
        tree = self._sum()
        if self._rest[-1]:
            raise self._unreadable
        return tree

    def _sum(self) -> _Tree:
        tree = Fraction(0) if self._rest[-1] == "-" else self._product()
        while self._rest[-1] in ("+", "-"):
            tree = (self._rest.pop(), tree, self._product())
        return tree

    def _product(self) -> _Tree:
        tree = self._factor()
        while self._rest[-1] in ("*", "/", "("):
            tree = ("*" if self._rest[-1] == "(" else self._rest.pop(), tree, self._factor())
        return tree

    def _factor(self) -> _Tree:
        token = self._rest.pop()
        if token == "(":
            tree = self._sum()
            if self._rest.pop() != ")":
                raise self._unreadable
            return self._with_name(tree)
        if re.fullmatch(NAME, token):
            return token
        if re.fullmatch(_NUMBER, token):
            return self._with_name(parse_number(token))
        raise self._unreadable

    def _with_name(self, factor: _Tree) -> _Tree:
        """A name straight after a number or a bracket multiplies it, as in 2λ."""
        return ("*", factor, self._rest.pop()) if re.fullmatch(NAME, self._rest[-1]) else factor
