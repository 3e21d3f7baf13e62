"""A clocked `always` block as flip-flops, each `if` being a multiplexer."""

from contextlib import suppress

from engine.doubts import Doubt
from engine.errors import InputError
from engine.netlist.cells import STATE, Storage, parse_logic
from engine.netlist.draft import HIGH, LOW
from engine.netlist.verilog.bits import Bit, Pending, apply
from engine.netlist.verilog.evaluation import Evaluator
from engine.netlist.verilog.syntax import Clocked, If, Initial, NeedsSynthesisError, Select, Statement

_MAX_EDGES = 4

_Next = dict[str, Bit]
"""The value that each flip-flop assigned so far will take."""


def add_registers(block: Clocked, evaluator: Evaluator) -> None:
    """With more than one edge, the block must test all but the clock first: they are asynchronous."""
    if not all(isinstance(signal, str | Select) for signal, _ in block.edges):
        raise NeedsSynthesisError.at("An edge of an expression", block.line)
    edges = {evaluator.target(signal)[0]: rises for signal, rises in block.edges}
    body, forced = block.body, []
    while len(edges) > 1:
        if len(edges) > _MAX_EDGES or len(body) != 1 or not isinstance(test := body[0], If):
            raise NeedsSynthesisError.at(
                "A block on several edges that does not begin by testing its reset", block.line
            )
        (condition, branch), *others = test.cases
        control = _tested_edge(evaluator.truth(evaluator.bits(condition)), edges, test.line)
        forced.append((control, edges.pop(control), _run(branch, {}, evaluator, set())))
        body = [test._replace(cases=others)] if others else test.otherwise
    clocked = _run(body, {}, evaluator, set())
    evaluator.line = block.line
    ((clock, rising),) = edges.items()
    evaluator.wiring.add_clocks(edges)
    for state in {**clocked, **{state: None for _, _, values in forced for state in values}}:
        nets = {STATE: state, "CLK": clock, "D": evaluator.net_of(clocked.get(state, state), f"{state}.next")}
        formula, idle = "D", {}
        for n, (control, rises, values) in reversed(list(enumerate(forced))):
            nets[f"C{n}"], nets[f"V{n}"] = (
                control,
                evaluator.net_of(values.get(state, state), f"{state}.load"),
            )
            active, idle[f"C{n}"] = "!" * (not rises) + f"C{n}", not rises
            formula = f"{active} & V{n} | !{active} & ({formula})"
        storage = Storage(parse_logic(formula), ("CLK",), idle, rising=rising)
        evaluator.wiring.add_register(storage, nets, block.line)


def set_initial_values(block: Initial, evaluator: Evaluator) -> None:
    """Plain assignments of constants are read. Anything else is a doubt, since it may set a flip-flop."""
    evaluator.line, wiring = block.line, evaluator.wiring
    if block.assignments is not None:
        with suppress(InputError):
            for assignment in block.assignments:
                targets = evaluator.target(assignment.target)
                for state, bit in zip(
                    targets, evaluator.value(assignment.value).bits(len(targets)), strict=True
                ):
                    if bit in (LOW, HIGH):
                        wiring.set_initial(state, bit == HIGH)
            return
    doubt = Doubt(
        f"The initial block on line {block.line} was not read, so it gives no flip-flop its first value; "
        "write such values in the declarations, as in reg q = 1.",
        line=block.line,
    )
    if doubt not in wiring.clocking_doubts:
        wiring.clocking_doubts.append(doubt)


def _tested_edge(condition: Bit, edges: dict[str, bool], line: int) -> str:
    """The signal that `rst`, `!rst_n` or `rst_n == 0` tests, which must be true just after its edge."""
    gates: list[Pending] = []
    while isinstance(condition, Pending) and len(signals := set(condition.operands) - {LOW, HIGH}) == 1:
        gates.append(condition)
        condition = signals.pop()

    def value(level: int) -> int:
        for gate in reversed(gates):
            level = apply(
                gate.function, [level if b not in (LOW, HIGH) else b == HIGH for b in gate.operands]
            )
        return level

    if (
        isinstance(condition, str)
        and condition in edges
        and value(edges[condition]) > value(not edges[condition])
    ):
        return condition
    message = (
        "This 'if' must test a reset from the block's edges: rst for posedge rst, or !rst for negedge rst."
    )
    raise InputError(message, line=line)


def _run(statements: list[Statement], before: _Next, evaluator: Evaluator, changed: set[str]) -> _Next:
    """The values after `statements`. `changed` gathers the nets given a value by `=`, which acts at once."""
    evaluator.spend(len(before))
    values = dict(before)
    for statement in statements:
        evaluator.line = statement.line
        if isinstance(statement, If):
            values = _run_if(statement, values, evaluator, changed)
            continue
        targets = evaluator.target(statement.target)
        bits = evaluator.value(statement.value).bits(len(targets))
        _check_unchanged(bits, changed, evaluator)
        values.update(zip(targets, bits, strict=True))
        changed.update(targets if statement.blocking else ())
    return values


def _run_if(test: If, before: _Next, evaluator: Evaluator, changed: set[str]) -> _Next:
    selects = [evaluator.truth(evaluator.bits(condition)) for condition, _ in test.cases]
    _check_unchanged(selects, changed, evaluator)
    evaluator.spend(len(changed) * len(selects))
    branches = [(body, set(changed)) for body in (*(body for _, body in test.cases), test.otherwise)]
    *outcomes, values = [_run(body, before, evaluator, own) for body, own in branches]
    changed.update(*(own for _, own in branches))
    for select, outcome in zip(selects[::-1], outcomes[::-1], strict=True):
        evaluator.spend(len(values))
        for state in {**values, **outcome}:
            when_0, when_1 = values.get(state, state), outcome.get(state, state)
            values[state] = when_0 if when_0 == when_1 else evaluator.choose(select, when_0, when_1)
    return values


def _check_unchanged(bits: list[Bit], changed: set[str], evaluator: Evaluator) -> None:
    waiting, seen = list(bits) if changed else [], set()
    while waiting:
        bit = waiting.pop()
        if bit in changed:
            raise NeedsSynthesisError.at("Reading a variable after a blocking '=' to it", evaluator.line)
        if isinstance(bit, Pending) and bit not in seen:
            seen.add(bit)
            waiting.extend(bit.operands)
