"""The parts of Verilog that we read, as parsed. In an expression, a plain string is a name."""

from dataclasses import dataclass, field
from typing import NamedTuple

from engine.circuit import Cover, Op
from engine.errors import InputError, Problem
from engine.netlist.advice import FROM_RTL, NOT_GATE_LEVEL

MAX_WIDTH = 65_536
PRIMITIVES = {op.lower(): op for op in Op if op not in (Op.MUX, Op.COVER)}


class NeedsSynthesisError(InputError):
    """Valid Verilog that says what a circuit does, and not which gates it has."""

    @classmethod
    def at(cls, construct: str, line: int) -> "NeedsSynthesisError":
        """The error that names the construct and the way out."""
        message = f"{construct} {NOT_GATE_LEVEL}. Synthesise it, then give us gates.v: {FROM_RTL}"
        return cls(message, line=line)


class Number(NamedTuple):
    """`digits` are 0, 1, x and z, lowest first. With `fills`, the last repeats to any width."""

    digits: str
    signed: bool
    fills: bool = False
    text: str | None = None
    """A parameter's value that was written as a text, and so has no bits."""


class Index(NamedTuple):
    """`[first]`, or with a `kind` of `:`, `+:` or `-:` a part."""

    first: "Expression"
    kind: str = ""
    second: "Expression" = ""


class Select(NamedTuple):
    """`name[2][3:0]`."""

    name: str
    indices: tuple[Index, ...]


class Concatenation(NamedTuple):
    """`{a, b}` or `{times{a, b}}`."""

    parts: tuple["Expression", ...]
    times: "Expression | None" = None


class Unary(NamedTuple):
    """An operator before its operand, or a system function such as `$signed`."""

    operator: str
    operand: "Expression"


class Chain(NamedTuple):
    """Operands joined from the left by operators of one precedence."""

    operators: tuple[str, ...]
    operands: tuple["Expression", ...]


class Choice(NamedTuple):
    """`c1 ? v1 : c2 ? v2 : otherwise`."""

    cases: tuple[tuple["Expression", "Expression"], ...]
    otherwise: "Expression"


Expression = str | Number | Select | Concatenation | Unary | Chain | Choice
Range = tuple[Expression, Expression]


@dataclass(slots=True)
class Declaration:
    """A net or variable. A port may be declared twice, and so have two `shapes`, which must agree."""

    line: int
    direction: str
    signed: bool
    shapes: list[tuple[Range, ...]]
    supply: bool | None = None
    array_rank: int = 0
    """How many of the dimensions were written after the name."""
    pull: bool | None = None
    """The value of a `tri0` or `tri1` net that nothing drives."""


class Parameter(NamedTuple):
    """`signed` is None when the parameter takes the type of its value."""

    name: str
    value: Expression
    shape: tuple[Range, ...]
    signed: bool | None
    is_local: bool
    line: int


class Assignment(NamedTuple):
    """A continuous assignment, or one in a clocked block."""

    target: Expression
    value: Expression
    line: int
    blocking: bool = False
    is_one_gate: bool = False


class If(NamedTuple):
    """`if ... else if ... else` in a clocked block."""

    cases: list[tuple[Expression, list["Statement"]]]
    otherwise: list["Statement"]
    line: int


Statement = Assignment | If


class Clocked(NamedTuple):
    """`always @(posedge a or negedge b)`. Each edge is a signal, and whether it rises."""

    edges: list[tuple[Expression, bool]]
    body: list[Statement]
    line: int


class Initial(NamedTuple):
    """An `initial` block or a declared initial value. `assignments` is None if it holds anything else."""

    assignments: list[Assignment] | None
    line: int


Connections = dict[str, Expression | None] | list[Expression | None]


class Instance(NamedTuple):
    """A primitive, module or cell. `wildcard` is SystemVerilog's `.*`."""

    kind: str
    name: str
    array: Range | None
    parameters: Connections
    connections: Connections
    line: int
    wildcard: bool = False
    defparams: tuple[tuple[str, Expression], ...] = ()


class Defparam(NamedTuple):
    """`defparam instance.name = value`."""

    instance: str
    name: str
    value: Expression
    line: int


class Loop(NamedTuple):
    """A generate `for`."""

    variable: str
    start: Expression
    condition: Expression
    step: Expression
    body: "Block"
    line: int


class Branch(NamedTuple):
    """A generate `if`."""

    condition: Expression
    when_true: "Block"
    when_false: "Block"
    line: int


Item = Assignment | Instance | Clocked | Loop | Branch


@dataclass
class Block:
    """The inside of a module or of a generate block."""

    label: str = "genblk"
    parameters: list[Parameter] = field(default_factory=list)
    declarations: dict[str, Declaration] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)
    defparams: list[Defparam] = field(default_factory=list)
    initials: list[Initial] = field(default_factory=list)


class Port(NamedTuple):
    """A place in a module's header: its outer name, and the inner nets it stands for."""

    name: str | None
    nets: Expression | None


@dataclass
class Module:
    """A module or a user-defined primitive. Its `problems` matter only if it is used."""

    name: str
    line: int
    is_cell: bool = False
    is_marked_top: bool = False
    in_library: bool = False
    ports: list[Port] = field(default_factory=list)
    outer_parameters: list[Parameter] = field(default_factory=list)
    """Those declared in its file, outside any module."""
    body: Block = field(default_factory=Block)
    table: Cover | None = None
    """A user-defined primitive's function."""
    words: frozenset[str] = frozenset()
    """The names of all it has an instance of. If it has problems, every word in it."""
    size: int = 0
    ignored: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
