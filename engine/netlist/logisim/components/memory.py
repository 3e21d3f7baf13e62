"""Flip-flops, registers and counters. All start at 0."""

from collections.abc import Mapping

from engine.netlist.cells import STATE, Storage
from engine.netlist.cells.cell import with_set_and_clear
from engine.netlist.logisim.components.arithmetic import add, subtract
from engine.netlist.logisim.components.kind import NOT_IN_ITA, Kind, input_at, output_at
from engine.netlist.logisim.connectivity import Ports
from engine.netlist.logisim.design import Instance, Stored, bit_name
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.nodes import FALSE, TRUE, Node, Role, constant_bits
from engine.netlist.logisim.project import Part

_FLIP_FLOPS = {
    "D Flip-Flop": (("D",), "D"),
    "T Flip-Flop": (("T",), f"T ^ {STATE}"),
    "J-K Flip-Flop": (("J", "K"), f"J & !{STATE} | !K & {STATE}"),
    # With both inputs at 1, Logisim keeps the state.
    "S-R Flip-Flop": (("S", "R"), f"S & !R | {STATE} & (S | !R)"),
}


def has_classic_shape(part: Part) -> bool:
    """Logisim-evolution has larger symbols, and from version 3 lets the user choose."""
    default = "logisim_evolution" if part.dialect.family is Family.EVOLUTION else "classic"
    return part.choice("appearance", ("classic", "evolution", "logisim_evolution"), default) == "classic"


def new_states(block: Instance, width: int, name: str = "") -> list[Node]:
    """The bits of a register, named after the block and then `name`."""
    return [
        block.node(Role.STATE, name=bit_name(block.origin.name + name, bit, width)) for bit in range(width)
    ]


def storage_of(rule: str, trigger: str) -> Storage:
    """A flip-flop or latch that loads `rule` when it is clocked and its pin `E` is 1."""
    return Storage(
        with_set_and_clear(f"E & ({rule}) | !E & {STATE}", "PRE", "CLR"),
        ("CK",),
        {"CLR": False, "PRE": False},
        "latch" if trigger in ("high", "low") else "flip-flop",
        rising=trigger in ("rising", "high"),
        initial=False,
    )


def _store(block: Instance, state: Node, rule: str, data: Mapping[str, Node], enable: Node) -> None:
    """Make `state` a flip-flop that loads `rule`, a function of `data`, when it is clocked and enabled."""
    storage = storage_of(rule, block.part.choice("trigger", ("rising", "falling", "high", "low")))
    controls = {
        "E": block.all_of(enable, is_fed(block, "clock")),
        "CK": block.control("clock", False),
        "CLR": block.control("clear", False),
        "PRE": block.control("preset", False),
    }
    block.design.states[state] = Stored(storage, {**data, **controls})


def is_fed(block: Instance, port: str) -> Node:
    """Whether each bit of a port has a driver. Without one, Logisim loads nothing."""
    return block.all_of(*(block.node(Role.POSSIBLE, [driven]) for _, driven in block.signals(port)))


def _data(block: Instance, port: str) -> list[Node]:
    """The value on a port, or 0 if it has no driver."""
    has_driver = is_fed(block, port)
    return [block.all_of(bit, has_driver) for bit in block.read(port)]


def _flip_flop_ports(part: Part) -> Ports:
    inputs, _ = _FLIP_FLOPS[part.kind]
    if not has_classic_shape(part):
        return {
            **{f"{pin} input": input_at(-10, 10 + 20 * row) for row, pin in enumerate(inputs)},
            "clock": input_at(-10, 50),
            "output": output_at(50, 10),
            "not q": output_at(50, 50),
            "clear": input_at(20, 60),
            "preset": input_at(20, 0),
        }
    clock_row, *rows = (0, 20) if len(inputs) == 1 else (10, 0, 20)
    return {
        **{f"{pin} input": input_at(-40, row) for row, pin in zip(rows, inputs, strict=True)},
        "clock": input_at(-40, clock_row),
        "output": output_at(0, 0),
        "not q": output_at(0, 20),
        "clear": input_at(-10, 30),
        "preset": input_at(-30, 30),
        **({} if part.dialect.is_evolution else {"enable": input_at(-20, 30)}),
    }


def _build_flip_flop(block: Instance) -> None:
    inputs, rule = _FLIP_FLOPS[block.part.kind]
    (state,) = new_states(block, 1)
    enable = block.all_of(block.control("enable", True), *(block.is_driven(f"{pin} input") for pin in inputs))
    _store(block, state, rule, {pin: block.control(f"{pin} input", False) for pin in inputs}, enable)
    block.drive("output", [state])
    block.drive("not q", [block.negated(state)])


def _register_ports(part: Part) -> Ports:
    is_classic, width = has_classic_shape(part), part.width(8)
    return {
        "output": output_at(0, 0, width) if is_classic else output_at(60, 30, width),
        "input": input_at(-30, 0, width) if is_classic else input_at(0, 30, width),
        "enable": input_at(-30, 10) if is_classic else input_at(0, 50),
        "clock": input_at(-20, 20) if is_classic else input_at(0, 70),
        "clear": input_at(-10, 20) if is_classic else input_at(30, 90),
    }


def _build_register(block: Instance) -> None:
    states = new_states(block, block.part.width(8))
    if block.part.dialect.is_evolution:
        # Most versions store a floating value as it is, which no flip-flop can: that is a doubt.
        can_load, data = is_fed(block, "input"), _data(block, "input")
    else:
        can_load, data = block.is_driven("input"), block.read_or("input", False)
    enable = block.all_of(block.control("enable", True), can_load)
    for state, bit in zip(states, data, strict=True):
        _store(block, state, "D", {"D": bit}, enable)
    block.drive("output", states)


def _counter_ports(part: Part) -> Ports:
    width = part.width(8)
    if has_classic_shape(part):
        direction = {"up": input_at(-20, -20)} if part.dialect.is_evolution else {}
        return _register_ports(part) | direction | {"load": input_at(-30, -10), "carry": output_at(0, 10)}
    right, row = 190 + 10 * int((width - 8) / 5), 120 if width == 1 else 110
    controls = {"clear": 20, "load": 30, "up": 50, "enable": 70, "clock": 80}
    return {
        **{name: input_at(0, y) for name, y in controls.items()},
        "input": input_at(0, row, width),
        "output": output_at(right, row, width),
        "carry": output_at(right, 50),
    }


def _build_counter(block: Instance) -> None:
    part, width = block.part, block.part.width(8)
    maximum = part.number("max", 0xFF) % (1 << width)
    states = new_states(block, width)
    load, count = block.control("load", False), block.control("enable", True)
    if part.dialect.is_evolution:
        down = block.negated(block.control("up", True))
    else:
        down, load = block.all_of(load, count), block.all_of(load, block.negated(count))
    (at_goal,) = block.choose(down, [block.equals(states, maximum)], [block.equals(states, 0)])
    loaded = _within(block, _data(block, "input"), maximum)
    counted, _ = add(block, states, [TRUE] + [down] * (width - 1), FALSE)
    after_goal = {"wrap": [block.all_of(down, bit) for bit in constant_bits(maximum, width)], "stay": states}
    on_goal = part.choice("ongoal", ("wrap", "stay", "load", "continue"))
    if on_goal != "continue" and (on_goal, maximum + 1) != ("wrap", 1 << width):
        counted = block.choose(at_goal, counted, after_goal.get(on_goal, loaded))
    enable = block.any_of(load, count)
    for state, bit in zip(states, block.choose(load, counted, loaded), strict=True):
        _store(block, state, "D", {"D": bit}, enable)
    block.drive("output", states)
    block.drive("carry", [at_goal])


def _within(block: Instance, bits: list[Node], maximum: int) -> list[Node]:
    """Logisim masks a value above a counter's maximum with that maximum."""
    limit = constant_bits(maximum, len(bits))
    _, is_above = subtract(block, limit, bits, FALSE)
    fits = block.negated(is_above)
    return [bit if mask is TRUE else block.all_of(bit, fits) for bit, mask in zip(bits, limit, strict=True)]


def _stage_count(part: Part) -> int:
    return part.number("length", 8, range(1, 65))


def _shift_register_ports(part: Part) -> Ports:
    width, length, is_parallel = part.width(), _stage_count(part), part.flag("parallel", True)
    stages = range(length if is_parallel else 0)
    if has_classic_shape(part):
        ports = {"shift": input_at(0, -10), "clock": input_at(0, 10), "clear": input_at(10, 20)}
        ports |= {
            "input": input_at(0, 0, width),
            "output": output_at(20 + 10 * max(1, len(stages)), 0, width),
        }
        ports |= {f"input {stage}": input_at(20 + 10 * stage, -20, width) for stage in stages}
        ports |= {f"output {stage}": output_at(20 + 10 * stage, 20, width) for stage in stages}
        return ports | ({"load": input_at(10, -20)} if is_parallel else {})
    ports = {"shift": input_at(0, 40), "clock": input_at(0, 50), "clear": input_at(0, 20)}
    ports |= {"input": input_at(0, 80, width), "output": output_at(120, 70 + 20 * length, width)}
    ports |= {f"input {stage}": input_at(0, 90 + 20 * stage, width) for stage in stages}
    ports |= {f"output {stage}": output_at(120, 90 + 20 * stage, width) for stage in stages[:-1]}
    return ports | ({"load": input_at(0, 30)} if is_parallel else {})


def _build_shift_register(block: Instance) -> None:
    load = block.control("load", False)
    enable = block.any_of(load, block.control("shift", True))
    previous = block.read("input")
    for stage in range(_stage_count(block.part)):
        states = new_states(block, len(previous), f".stage_{stage}")
        if block.is_touched("load"):
            previous = block.choose(load, previous, block.read(f"input {stage}"))
        for state, bit in zip(states, previous, strict=True):
            _store(block, state, "D", {"D": bit}, enable)
        if f"output {stage}" in block.nets:
            block.drive(f"output {stage}", states)
        previous = states
    block.drive("output", previous)


KINDS = {
    **dict.fromkeys(_FLIP_FLOPS, Kind(_flip_flop_ports, _build_flip_flop, families=NOT_IN_ITA)),
    "Register": Kind(_register_ports, _build_register, families=NOT_IN_ITA),
    "Counter": Kind(_counter_ports, _build_counter, "a register with a ripple-carry adder", NOT_IN_ITA),
    "Shift Register": Kind(_shift_register_ports, _build_shift_register, families=NOT_IN_ITA),
}
