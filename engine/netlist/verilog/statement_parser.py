"""The grammar of assignments, instances and clocked blocks."""

import re
from collections.abc import Callable, Iterator

from engine.errors import InputError
from engine.netlist.verilog.expression_parser import ExpressionParser
from engine.netlist.verilog.syntax import (
    PRIMITIVES,
    Assignment,
    Clocked,
    Connections,
    Expression,
    If,
    Instance,
    NeedsSynthesisError,
    Number,
    Statement,
)
from engine.wording import quoted

BLOCK_LEVELS = 4
"""What one nested block counts toward `MAX_NESTING`."""

_DELAY_OR_TEXT = re.compile(r'"|[0-9_]++[.a-zA-Z]')
_STRENGTHS = frozenset(
    kind + level for kind in ("supply", "strong", "pull", "weak", "highz") for level in "01"
)
_BEHAVIOURAL = (
    "case",
    "casex",
    "casez",
    "for",
    "while",
    "repeat",
    "forever",
    "unique",
    "priority",
    "wait",
    "@",
)


class StatementParser(ExpressionParser):
    """`ignored` collects the kinds of thing that were passed over."""

    ignored: set[str]

    def skip_to(self, word: str) -> None:
        """Step to just after the next `word` in this module."""
        while not self.accept(word):
            if self.next in ("endmodule", ""):
                raise self.unexpected(quoted(word))
            self.at += 1

    def skip_balanced(self, opening: str, closing: str) -> None:
        """Step over a bracket or a `begin`, and all that it holds."""
        self.expect(opening)
        depth = 1
        while depth:
            if self.next in ("endmodule", ""):
                raise self.unexpected(quoted(closing))
            word = self.take()
            depth += (word == opening) - (word == closing)

    def skip_timing(self) -> None:
        """Step over a drive strength and a delay."""
        if self.words[self.at] not in ("(", "#"):
            return
        if self.next == "(" and self.words[self.at + 1] in _STRENGTHS:
            self.skip_balanced("(", ")")
            self.ignored.add("strengths")
        if self.accept("#"):
            self.ignored.add("delays")
            if self.next == "(":
                self.skip_balanced("(", ")")
            else:
                self.take()

    def assignments(self) -> Iterator[Assignment]:
        """What follows `assign`."""
        self.skip_timing()
        while True:
            line, target = self.line, self.operand()
            self.expect("=")
            is_one_gate = self.at in self.gate_marks
            yield Assignment(target, self.expression(), line, is_one_gate=is_one_gate)
            if not self.accept(","):
                break
        self.expect(";")

    def instances(self) -> Iterator[Instance]:
        """One statement's instances of a primitive, module or cell."""
        line, is_primitive = self.line, self.next in PRIMITIVES
        kind = self.take() if is_primitive else self.name()
        parameters: Connections = []
        if not is_primitive and self.next == "#" and self.words[self.at + 1] == "(":
            self.at += 1
            parameters, _ = self._connections(self.parameter_value)
        elif not is_primitive and self.accept("#"):
            parameters = [self.name() if self.at_name() else self.parameter_value()]
        else:
            self.skip_timing()
        while True:
            name = "" if self.next == "(" else self.name()
            arrays = self.ranges()
            if self.next != "(" or len(arrays) > 1:
                raise self.unexpected(f"'(' and the connections of this {quoted(kind)}")
            connections, wildcard = self._connections(self.expression)
            yield Instance(kind, name, arrays[0] if arrays else None, parameters, connections, line, wildcard)
            if not self.accept(","):
                break
            line = self.line
        self.expect(";")

    def clocked(self) -> Clocked:
        """An `always` block, which must describe flip-flops."""
        line, keyword = self.line, self.take()
        edges: list[tuple[Expression, bool]] = []
        if self.accept("@") and self.accept("("):
            while self.next in ("posedge", "negedge"):
                rises = self.take() == "posedge"
                edges.append((self.operand(), rises))
                if self.accept(")"):
                    return Clocked(edges, self._statement(), line)
                if not self.accept(",") and not self.accept("or"):
                    raise self.unexpected("')'")
        raise NeedsSynthesisError.at(f"An '{keyword}' block that is not clocked by edges alone", line)

    def plain_assignments(self) -> list[Assignment] | None:
        """The next statement, if it is only assignments with no delay."""
        start, ignored = self.at, set(self.ignored)
        try:
            statements = self._statement()
        except InputError:
            return None
        finally:
            self.ignored.intersection_update(ignored)
        assignments = [statement for statement in statements if isinstance(statement, Assignment)]
        is_timed_or_loaded = any(
            word == "#" or word.startswith("$read") for word in self.words[start : self.at]
        )
        return None if is_timed_or_loaded or len(assignments) < len(statements) else assignments

    def label(self) -> str | None:
        """The `: name` after `begin` or `end`, if there is one."""
        return self.name() if self.accept(":") else None

    def parameter_value(self) -> Expression:
        """A fractional delay or a text has no bits. It reads as z, which is an error only if it is used."""
        self.at += self.next == "-" and bool(_DELAY_OR_TEXT.match(self.words[self.at + 1]))
        if _DELAY_OR_TEXT.match(self.next):
            return Number("z", signed=False, text=self.take().strip('"'))
        return self.expression()

    def _connections(self, value: Callable[[], Expression]) -> tuple[Connections, bool]:
        self.expect("(")
        if names := self.lone_names(")"):
            return [*names], False
        if self.accept(")"):
            return [], False
        if self.next == ".":
            return self._named_connections(value)
        values: list[Expression | None] = []
        while True:
            values.append(None if self.next in (",", ")") else value())
            if not self.accept(","):
                self.expect(")")
                return values, False

    def _named_connections(self, value: Callable[[], Expression]) -> tuple[Connections, bool]:
        values: dict[str, Expression | None] = {}
        wildcard = False
        while not self.accept(")"):
            self.expect(".")
            if self.accept("*"):
                wildcard = True
            elif (pin := self.name()) in values:
                raise InputError(f"The pin {quoted(pin)} is connected twice.", line=self.line)
            elif self.accept("("):
                values[pin] = None if self.next == ")" else value()
                self.expect(")")
            else:
                values[pin] = pin
            if self.next != ")":
                self.expect(",")
        return values, wildcard

    def _statement(self) -> list[Statement]:
        self.descend(BLOCK_LEVELS)
        self.skip_timing()
        statements: list[Statement] = []
        if self.next in _BEHAVIOURAL:
            raise NeedsSynthesisError.at(f"A {quoted(self.next)} statement", self.line)
        if self.accept("begin"):
            self.label()
            while not self.accept("end"):
                statements += self._statement()
            self.label()
        elif self.next == "if":
            statements.append(self._if())
        elif self.next.startswith("$"):
            self.skip_to(";")
        elif not self.accept(";"):
            statements.append(self._procedural_assignment())
        self.depth -= BLOCK_LEVELS
        return statements

    def _if(self) -> If:
        line, cases = self.line, []
        while self.accept("if"):
            self.expect("(")
            condition = self.expression()
            self.expect(")")
            cases.append((condition, self._statement()))
            if not self.accept("else"):
                return If(cases, [], line)
        return If(cases, self._statement(), line)

    def _procedural_assignment(self) -> Assignment:
        line, target = self.line, self.operand()
        if self.next in ("++", "--", "+=", "-=", "*="):
            raise NeedsSynthesisError.at(f"The operator {quoted(self.next)}", line)
        blocking = self.accept("=")
        if not blocking:
            self.expect("<=")
        self.skip_timing()
        value = self.expression()
        self.expect(";")
        return Assignment(target, value, line, blocking)
