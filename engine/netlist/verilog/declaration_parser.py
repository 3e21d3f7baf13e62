"""The grammar of nets, ports and parameters."""

from typing import NamedTuple

from engine.errors import InputError
from engine.netlist.verilog.expression_parser import decimal
from engine.netlist.verilog.statement_parser import StatementParser
from engine.netlist.verilog.syntax import Assignment, Block, Declaration, Initial, Parameter, Range
from engine.wording import quoted

DIRECTIONS = ("input", "output", "inout")
_NETS = ("wire", "tri", "tri0", "tri1", "uwire", "supply0", "supply1")
_VARIABLES = ("reg", "logic", "bit", "var", "integer", "int")
DECLARATIONS = (*DIRECTIONS, *_NETS, *_VARIABLES)
_QUALIFIERS = frozenset({*_NETS, *_VARIABLES, "signed", "unsigned", "scalared", "vectored"})
_NOT_AFTER_A_QUALIFIER = frozenset(",;)=")


class _Type(NamedTuple):
    words: frozenset[str]
    shape: tuple[Range, ...]
    signed: bool


class DeclarationParser(StatementParser):
    """Each method adds what it reads to a block."""

    def declarations(self, block: Block) -> None:
        """One statement that declares nets."""
        if self.next == "wire":
            start, self.at = self.at, self.at + 1
            if names := self.lone_names(";"):
                for name, line in zip(names, self.lines[start + 1 : self.at : 2], strict=True):
                    block.declarations.setdefault(name, Declaration(line, "", False, []))
                return
            self.at = start
        self.declaration_list(block, in_header=False)
        self.expect(";")

    def declaration_list(self, block: Block, *, in_header: bool) -> list[str]:
        """Names with their types. In a module's header, a new type may follow any comma."""
        names: list[str] = []
        direction, kind = "", _Type(frozenset(), (), signed=False)
        while not names or (self.accept(",") and not (in_header and self.next == ")")):
            if not names or (in_header and (self.next in (*DIRECTIONS, "[") or self._at_qualifier())):
                direction = self.take() if self.next in DIRECTIONS else direction
                kind = self._type()
            names.append(self._declare(block, direction, kind))
        return names

    def parameters(self, block: Block) -> None:
        """One statement that declares parameters."""
        self.parameter_list(block)
        self.expect(";")

    def parameter_list(self, block: Block) -> None:
        """Parameters with their values, in a header or a statement."""
        is_local, kind = False, None
        while kind is None or self.accept(","):
            if kind is None or self.next in ("parameter", "localparam") or self._at_qualifier():
                if self.next in ("parameter", "localparam"):
                    is_local = self.take() == "localparam"
                if self.next in ("real", "realtime", "time", "string") and self.words[self.at + 1] != "=":
                    self.take()
                kind = self._type()
            line, name = self.line, self.name()
            self.expect("=")
            value = self.parameter_value()
            signed = kind.signed if kind.shape or kind.signed else None
            block.parameters.append(Parameter(name, value, kind.shape, signed, is_local, line))

    def _at_qualifier(self) -> bool:
        """In Verilog-95, `bit` and `logic` can be names."""
        return self.next in _QUALIFIERS and self.words[self.at + 1] not in _NOT_AFTER_A_QUALIFIER

    def _type(self) -> _Type:
        words = set()
        while self._at_qualifier():
            words.add(self.take())
        self.skip_timing()
        shape = self.ranges()
        self.skip_timing()
        if words & {"integer", "int"}:
            return _Type(frozenset(words), ((decimal("31"), decimal("0")),), "unsigned" not in words)
        return _Type(frozenset(words), shape, "signed" in words)

    def _declare(self, block: Block, direction: str, kind: _Type) -> str:
        line, name = self.line, self.name()
        shape = self.ranges() + kind.shape
        known = block.declarations.setdefault(name, Declaration(line, direction, kind.signed, []))
        if direction and known.direction not in ("", direction):
            raise InputError(
                f"{quoted(name)} is already an {known.direction}, on line {known.line}.", line=line
            )
        known.direction, known.signed = known.direction or direction, known.signed or kind.signed
        if shape and shape not in known.shapes[:1]:
            known.shapes.append(shape)
        known.array_rank = max(known.array_rank, len(shape) - len(kind.shape))
        if kind.words & {"supply0", "supply1"}:
            known.supply = "supply1" in kind.words
        if kind.words & {"tri0", "tri1"}:
            known.pull = "tri1" in kind.words
        if self.accept("="):
            value = self.expression()
            is_variable = kind.words.isdisjoint(_NETS) and not kind.words.isdisjoint(_VARIABLES)
            if direction == "input" or is_variable:
                self.ignored.add("initial values")
                block.initials.append(Initial([Assignment(name, value, line)], line))
            else:
                block.items.append(Assignment(name, value, line))
        return name
