"""Which input is the clock, and which flip-flops the model of one clock cannot hold."""

import random
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple

from engine.circuit import Circuit
from engine.circuit.clocking import Signal
from engine.circuit.model import FIRST_INPUT
from engine.doubts import Doubt, Override
from engine.errors import InputError
from engine.wording import did_you_mean, listed, quoted

_CLOCK = re.compile(r"clk|clock|(?<![a-z])(?:ck|cp)(?![a-z])", re.IGNORECASE)
_NOT_A_CLOCK = re.compile(r"(?:clk|clock)_?(?:en|ena|enable|gate|sel|div)(?![a-z])", re.IGNORECASE)
_TRIAL_VECTORS = 256
_MAX_OFFERED = 3


class Timing(Enum):
    """When a flip-flop loads."""

    ALWAYS = auto()
    GATED = auto()
    """When the clock's edge passes its gates. Also never, if its clock pin is tied."""
    DERIVED = auto()
    """When the next state makes its clock rise, as in a ripple counter."""


class Clocks(NamedTuple):
    """How a circuit is clocked."""

    main: Signal | None
    """The cycle ends as this rises. None if the design names no clock."""
    inputs: tuple[str, ...]
    """Every input that is a clock. All are taken to tick together."""
    tree: frozenset[str]
    """Those inputs, and the gates that depend on them."""
    timing: Mapping[str, Timing]
    """For each flip-flop that is not a latch."""
    doubts: tuple[Doubt, ...]


def is_named_like_a_clock(name: str) -> bool:
    """Whether this is a name such as `clk_i` or `CLOCK_50`, and not one such as `clk_en`."""
    return bool(_CLOCK.search(name)) and not _NOT_A_CLOCK.search(name)


def find_clocks(circuit: Circuit, chosen: str | None = None) -> Clocks:
    """The clocks of a circuit. `chosen` is the user's word on which input is the main one."""
    states = [flip_flop.input for flip_flop in circuit.flip_flops]
    ports = [*_without(circuit.inputs, states), *circuit.clocking.control_inputs]
    if chosen is not None and chosen not in ports and states:
        raise InputError(f"{quoted(chosen)} is not an input.{did_you_mean(chosen, ports)}", "clock")
    pins = {state: clock for state in states if (clock := circuit.clocking[state].clock)}
    flip_flops = [state for state in states if not circuit.clocking[state].is_latch]
    edges = {state: pins[state] for state in flip_flops if state in pins}
    reach = _ports_behind(circuit, set(pins.values()), ports)
    root, guesses = _roots(circuit, pins, reach, chosen)
    uses = Counter(filter(None, map(root.__getitem__, pins.values())))
    inputs = tuple(dict.fromkeys([*([chosen] if chosen in ports else []), *dict(uses.most_common())]))
    falling = _on_falling_edge(circuit, set(edges.values()), inputs)
    on_main = [state for state, pin in edges.items() if inputs and root[pin] == inputs[0]]
    falls = 2 * sum(edges[state] in falling for state in on_main) > len(on_main)
    timing = dict.fromkeys(flip_flops, Timing.ALWAYS)
    for state, pin in edges.items():
        if pin.name not in inputs:
            timing[state] = Timing.GATED if root[pin] or pin.name is None else Timing.DERIVED
    unusual = {
        "foreign": [state for state, pin in edges.items() if root[pin] and root[pin] != inputs[0]],
        "opposite": [state for state in on_main if (edges[state] in falling) != falls],
        "derived": [state for state in flip_flops if timing[state] is Timing.DERIVED],
        "latches": _latches_to_doubt(circuit, _without(states, flip_flops), set(edges.values())),
    }
    main = Signal(inputs[0], falls) if inputs else None
    return Clocks(main, inputs, _tree(circuit, inputs), timing, (*guesses, *_doubts(unusual, inputs)))


def _without(names: tuple[str, ...] | list[str], others: list[str]) -> list[str]:
    unwanted = set(others)
    return [name for name in names if name not in unwanted]


def _ports_behind(circuit: Circuit, pins: set[Signal], ports: list[str]) -> dict[Signal, list[str]]:
    """The input ports that each clock pin depends on."""
    nets, is_port = circuit.nets, set(ports)

    def behind(name: str | None) -> list[str]:
        if name is None or name in is_port:
            return [name] if name else []
        cone = (circuit.names[net] for net in circuit.fan_in_cone([nets[name]]) if net >= FIRST_INPUT)
        return [source for source in cone if source in is_port]

    return {pin: behind(pin.name) for pin in pins}


def _roots(
    circuit: Circuit, pins: dict[str, Signal], reach: dict[Signal, list[str]], chosen: str | None
) -> tuple[dict[Signal, str | None], list[Doubt]]:
    """The clock input behind each clock pin. A latch's enable need have none, nor need a ripple counter's."""
    edges = dict.fromkeys(pin for state, pin in pins.items() if not circuit.clocking[state].is_latch)
    direct = {pin.name for pin in edges if reach[pin] == [pin.name]}
    shared = Counter(port for pin in edges for port in reach[pin])
    root: dict[Signal, str | None] = {}
    doubts: list[Doubt] = []
    for pin in dict.fromkeys(pins.values()):
        ranks = {port: (port == chosen, port in direct, is_named_like_a_clock(port)) for port in reach[pin]}
        # A bit of a bus is an address or data, hardly ever a clock.
        likeliest = sorted(ranks, key=lambda port: (ranks[port], "[" not in port, shared[port]), reverse=True)
        root[pin] = best = next(iter(likeliest), None)
        if best is None or any(ranks[best]):
            continue
        if pin not in edges:
            root[pin] = None
        elif len(ranks) > 1 and not doubts:
            others = likeliest[1 : 1 + _MAX_OFFERED]
            sentence = (
                f"Of the inputs behind the gated clock {quoted(pin.name or '')}, {quoted(best)} was taken as "
                "the clock and the rest as enables; name another as clock."
            )
            doubts.append(
                Doubt(sentence, *(Override(f"{port} is the clock", {"clock": port}) for port in others))
            )
    return root, doubts


def _on_falling_edge(circuit: Circuit, pins: set[Signal], clocks: tuple[str, ...]) -> set[Signal]:
    """The pins that can rise as the clock falls. Through gates, random values of the other signals show it."""
    falling = {pin for pin in pins if pin.name in clocks and pin.inverted}
    gated = {pin for pin in pins if pin.name and pin.name not in clocks}
    if not gated:
        return falling
    nets, ones, draw = circuit.nets, (1 << _TRIAL_VECTORS) - 1, random.Random(0).getrandbits
    others = [draw(_TRIAL_VECTORS) for _ in circuit.inputs]

    def values(level: int) -> list[int]:
        inputs = zip(circuit.inputs, others, strict=True)
        return circuit.evaluate([level if name in clocks else bits for name, bits in inputs], ones)

    low, high = values(0), values(ones)
    for pin in gated:
        net = nets[pin.name or ""]
        if (low[net] ^ high[net]) & (high[net] if pin.inverted else low[net]):
            falling.add(pin)
    return falling


def _tree(circuit: Circuit, clocks: tuple[str, ...]) -> frozenset[str]:
    nets = {net for net, name in enumerate(circuit.inputs, FIRST_INPUT) if name in clocks}
    for net, gate in enumerate(circuit.gates if nets else (), circuit.first_gate):
        if not nets.isdisjoint(gate.fanin):
            nets.add(net)
    return frozenset({*clocks, *(circuit.names[net] for net in nets)})


def _latches_to_doubt(circuit: Circuit, latches: list[str], edges: set[Signal]) -> list[str]:
    """All but those that only gate a clock: the model holds these exactly."""
    if not latches:
        return []
    nets = circuit.nets
    gating = set(circuit.fan_in_cone(nets[pin.name] for pin in edges if pin.name and pin.name in nets))
    data = set(circuit.fan_in_cone(output.net for output in circuit.outputs))
    return [name for name in latches if nets[name] not in gating or nets[name] in data]


def _doubts(unusual: dict[str, list[str]], clocks: tuple[str, ...]) -> Iterator[Doubt]:
    sentences = {
        "foreign": "The flip-flops on other clocks than {main} ({}, on {others}) were taken to tick with it; "
        "analyse each clock's part on its own to be sure.",
        "opposite": "The flip-flops on the other edge of {main} ({}) were taken to load with the rest, half a cycle "
        "off; analyse them on their own to be sure.",
        "derived": "The flip-flops that others clock ({}) were taken to load in the cycle that makes their "
        "clock's edge, from the data before it; an upset makes no edge, unlike in hardware, so use enables to be sure.",
        "latches": "Transparent latches ({}) were taken to settle once a cycle, with no glitches or "
        "borrowed time; put flip-flops in their place to be sure.",
    }
    main, others = quoted(clocks[0]) if clocks else "", listed(clocks[1:])
    for kind, states in unusual.items():
        if states:
            yield Doubt(sentences[kind].format(listed(states), main=main, others=others))
