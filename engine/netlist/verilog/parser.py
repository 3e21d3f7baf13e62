"""A Verilog file as modules. A mistake in a module stays with it, so that an unused one does no harm."""

from bisect import bisect_right
from collections.abc import Callable
from contextlib import suppress

from engine.circuit import Cover
from engine.errors import MAX_PROBLEMS, InputError
from engine.netlist.advice import BELOW_GATES, TRI_STATE
from engine.netlist.verilog.declaration_parser import DECLARATIONS, DIRECTIONS, DeclarationParser
from engine.netlist.verilog.expression_parser import decimal
from engine.netlist.verilog.statement_parser import BLOCK_LEVELS
from engine.netlist.verilog.syntax import (
    PRIMITIVES,
    Block,
    Branch,
    Chain,
    Defparam,
    Expression,
    Initial,
    Instance,
    Loop,
    Module,
    NeedsSynthesisError,
    Port,
)
from engine.netlist.verilog.tokens import Tokens
from engine.wording import did_you_mean, quoted

_SWITCHES = "nmos pmos cmos rnmos rpmos rcmos tran tranif0 tranif1 rtran rtranif0 rtranif1 trireg"
_TRI_STATE_GATES = ("bufif0", "bufif1", "notif0", "notif1")
SWITCH_LEVEL = frozenset(f"{_SWITCHES} pullup pulldown wand wor triand trior".split()).union(_TRI_STATE_GATES)
_BEHAVIOURAL = "function task case typedef enum struct real realtime time event import alias assert"
_NEEDS_SYNTHESIS = frozenset(_BEHAVIOURAL.split())
_ALWAYS = ("always", "always_ff", "always_comb", "always_latch")
_BEGINNINGS = ("module", "macromodule", "primitive")
_ENDINGS = ("endmodule", "endprimitive")
_HOLDS_STATEMENTS = (*_ALWAYS, "for", "if", "begin", "initial", "table", *SWITCH_LEVEL)


def parse_modules(tokens: Tokens) -> dict[str, Module]:
    """The file's modules and user-defined primitives, by name."""
    return _Parser(tokens).modules()


class _Parser(DeclarationParser):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        self._tokens = tokens
        self._kinds: set[str] = set()
        self._table: Cover | None = None
        self._file = Block()
        self._by_keyword: dict[str, Callable[[Block], None]] = {
            **dict.fromkeys(DECLARATIONS, self.declarations),
            **dict.fromkeys(("parameter", "localparam"), self.parameters),
            **dict.fromkeys(_ALWAYS, lambda block: block.items.append(self.clocked())),
            **dict.fromkeys(("generate", "endgenerate", ";"), lambda _: self.expect(self.next)),
            **dict.fromkeys(
                ("genvar", "specparam", "timeunit", "timeprecision"), lambda _: self.skip_to(";")
            ),
            "assign": self._assign,
            "defparam": self._defparam,
            "for": self._loop,
            "if": self._branch,
            "begin": self._bare_block,
            "initial": self._initial,
            "specify": self._specify,
            "table": self._primitive_table,
        }

    def modules(self) -> dict[str, Module]:
        modules: dict[str, Module] = {}
        spans: dict[str, slice] = {}
        while self.next:
            if self.accept(";"):
                continue
            if self.next in ("parameter", "localparam"):
                self.parameters(self._file)
                continue
            start, module = self.at, self._module()
            first = spans.setdefault(module.name, slice(start, self.at))
            if (
                modules.setdefault(module.name, module) is not module
                and self.words[first] != self.words[start : self.at]
                and (module.ports or modules[module.name].ports)  # Test benches often share a name.
            ):
                where = modules[module.name].line
                message = f"{quoted(module.name)} is already defined on line {where}. Remove one."
                raise InputError(message, line=module.line)
        return modules

    def _module(self) -> Module:
        start, line = self.at, self.line
        if self.next in ("package", "interface", "import", "typedef"):
            raise NeedsSynthesisError.at(f"A {quoted(self.next)} outside a module", line)
        if self.next not in _BEGINNINGS:
            raise self.unexpected("'module'")
        is_cell = self.take() == "primitive" or bisect_right(self._tokens.cell_marks, start) % 2 == 1
        module = Module(self.name(), line, is_cell, start in self._tokens.top_marks)
        module.outer_parameters = self._file.parameters
        self.ignored, self._kinds, self._table = module.ignored, set(), None
        try:
            self._header(module)
            self._items(module)
            _apply_defparams(module.body)
        except InputError as error:
            module.problems += error.problems
        while self.next and self.next not in _ENDINGS + _BEGINNINGS:
            self.at += 1
        if self.next in _ENDINGS:
            self.at += 1
            self.label()
        elif not module.problems:
            module.problems += self.unexpected("'endmodule'").problems
        kinds = (
            (word.removeprefix("\\") for word in self.words[start : self.at])
            if module.problems
            else self._kinds
        )
        module.words, module.size, module.table = frozenset(kinds), self.at - start, self._table
        return module

    def _header(self, module: Module) -> None:
        self.depth = 0
        if self.accept("#"):
            self.expect("(")
            if self.next != ")":
                self.parameter_list(module.body)
            self.expect(")")
        if self.accept("(") and not self.accept(")"):
            module.ports = [Port(None, None)]  # Until they are read: a module with ports is no test bench.
            if self.next in DIRECTIONS:
                module.ports = [
                    Port(name, name) for name in self.declaration_list(module.body, in_header=True)
                ]
            else:
                module.ports = [self._port()]
                while self.accept(","):
                    module.ports.append(self._port())
            self.expect(")")
        self.expect(";")

    def _port(self) -> Port:
        if self.accept("."):
            name = self.name()
            self.expect("(")
            nets = None if self.next == ")" else self.operand()
            self.expect(")")
            return Port(name, nets)
        nets = None if self.next in (",", ")") else self.operand()
        return Port(nets if isinstance(nets, str) else None, nets)

    def _items(self, module: Module) -> None:
        """After a mistake in a simple statement, carry on with the next, so that all are reported at once."""
        while self.next and self.next not in _ENDINGS + _BEGINNINGS and len(module.problems) < MAX_PROBLEMS:
            start, self.depth = self.at, 0
            try:
                self._item(module.body)
            except InputError as error:
                if self.words[start] in _HOLDS_STATEMENTS or isinstance(error, NeedsSynthesisError):
                    raise
                module.problems += error.problems
                with suppress(InputError):
                    self.skip_to(";")

    def _item(self, block: Block) -> None:
        word = self.next
        if read := self._by_keyword.get(word):
            read(block)
        elif word in SWITCH_LEVEL:
            message = f"{quoted(word)} {TRI_STATE if word in _TRI_STATE_GATES else BELOW_GATES}"
            raise InputError(f"{message} Use gates or a multiplexer.", line=self.line)
        elif word in _NEEDS_SYNTHESIS:
            raise NeedsSynthesisError.at(f"A {quoted(word)}", self.line)
        elif word in PRIMITIVES or (self.at_name() and self._looks_like_instance()):
            for instance in self.instances():
                block.items.append(instance)
                self._kinds.add(instance.kind)
        elif self.at_name():
            hint = did_you_mean(word, ["assign", "wire", "input", "output", "endmodule"])
            hint = hint or " An assignment is written: assign y = a & b;"
            raise InputError(f"A statement cannot begin with {quoted(word)} like this.{hint}", line=self.line)
        else:
            raise self.unexpected("a declaration, an assignment or an instance")

    def _looks_like_instance(self) -> bool:
        second, third = [*self.words[self.at + 1 : self.at + 3], ""][:2]
        return second in ("#", "(") or (second not in ("=", "<=", "[") and third in ("(", "["))

    def _assign(self, block: Block) -> None:
        self.expect("assign")
        block.items.extend(self.assignments())

    def _defparam(self, block: Block) -> None:
        line = self.line
        while self.accept("defparam") or self.accept(","):
            instance = self.name()
            parameter = self.name() if self.accept(".") else ""
            if not parameter or not self.accept("="):
                raise NeedsSynthesisError.at("A 'defparam' other than instance.name = value", line)
            block.defparams.append(Defparam(instance, parameter, self.parameter_value(), line))
        self.expect(";")

    def _block(self) -> Block:
        block = Block()
        self.descend(BLOCK_LEVELS)
        if self.accept("begin"):
            block.label = self.label() or block.label
            while not self.accept("end"):
                self._item(block)
            self.label()
        else:
            self._item(block)
        self.depth -= BLOCK_LEVELS
        _apply_defparams(block)
        return block

    def _bare_block(self, block: Block) -> None:
        line = self.line
        block.items.append(Branch(decimal("1"), self._block(), Block(), line))

    def _branch(self, block: Block) -> None:
        line = self.line
        self.expect("if")
        self.expect("(")
        condition = self.expression()
        self.expect(")")
        block.items.append(
            Branch(condition, self._block(), self._block() if self.accept("else") else Block(), line)
        )

    def _loop(self, block: Block) -> None:
        line = self.line
        self.expect("for")
        self.expect("(")
        self.accept("genvar")
        variable = self.name()
        self.expect("=")
        start = self.expression()
        self.expect(";")
        condition = self.expression()
        self.expect(";")
        step = self._step(variable)
        self.expect(")")
        block.items.append(Loop(variable, start, condition, step, self._block(), line))

    def _step(self, variable: str) -> Expression:
        """The loop variable's next value, from `i = i + 1`, `i += 1`, `i++` or `++i`."""
        before = self.take() if self.next in ("++", "--") else None
        self.expect(variable)
        if not before and self.next not in ("++", "--", "+=", "-=", "*="):
            self.expect("=")
            return self.expression()
        operator = before or self.take()
        return Chain((operator[0],), (variable, self.expression() if operator[1] == "=" else decimal("1")))

    def _initial(self, block: Block) -> None:
        line, start, depth = self.line, self.at + 1, self.depth
        self.expect("initial")
        self.ignored.add("initial values")
        assignments = self.plain_assignments()
        block.initials.append(Initial(assignments, line))
        self.at, self.depth = start, depth
        if self.next == "begin":
            self.skip_balanced("begin", "end")
        else:
            self.skip_to(";")

    def _specify(self, _: Block) -> None:
        self.ignored.add("delays")
        self.skip_to("endspecify")

    def _primitive_table(self, block: Block) -> None:
        """Rows that give 1 make the cover. Those about x never apply."""
        line, start = self.line, self.at + 1
        self.skip_to("endtable")
        rows = [row.split(":") for row in "".join(self.words[start : self.at - 1]).lower().split(";")[:-1]]
        width = len(block.declarations) - 1
        if any(len(row) != 2 or len(row[0]) != width or row[0].strip("01x?b") for row in rows):
            message = (
                "Only a combinational primitive's table can be read. Write a flip-flop as an always block."
            )
            raise InputError(message, line=line)
        cubes = (inputs for inputs, output in rows if output == "1" and "x" not in inputs)
        self._table = Cover(tuple(cube.replace("?", "-").replace("b", "-") for cube in cubes))


def _apply_defparams(block: Block) -> None:
    """Hand each value to its instance, which may come before or after it in the block."""
    if not block.defparams:
        return
    instances = {item.name: (at, item) for at, item in enumerate(block.items) if isinstance(item, Instance)}
    given: dict[str, dict[str, Expression]] = {}
    for instance, name, value, line in block.defparams:
        if instance not in instances:
            raise InputError(f"There is no instance {quoted(instance)} beside this 'defparam'.", line=line)
        given.setdefault(instance, {})[name] = value
    for instance, values in given.items():
        at, item = instances[instance]
        block.items[at] = item._replace(defparams=tuple(values.items()))
