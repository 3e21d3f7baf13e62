"""Every component, in every facing, run in Logisim itself.

Signals reach a component through tunnels at the places where we take its ports to be, so a slip changes
what Logisim computes.
"""

import random
import subprocess

from engine.netlist.logisim.geometry import FACINGS
from tests.engine.netlist.helpers import circuit_of, output_names
from tests.engine.netlist.logisim.drawing import output, part, pin, ports_of, project, sheet, subcircuit
from tests.support.circuits import output_bits
from tests.support.needs import program

CYCLES, SOURCES = 64, 16
EITHER = (False, True)
GATE = {"size": (30, 50, 70), "inputs": (2, 3, 4, 5), "negate0": EITHER, "negate1": EITHER, "width": (1, 2)}
PLEXER = {"select": (1, 2, 3), "selloc": ("bl", "tr"), "enable": EITHER, "disabled": "Z0"}
WIDTH = {"width": (1, 3, 4)}
CHOICES = {
    **{f"{name} Gate": GATE | {"out": ("01", "0Z", "Z1")} for name in ("AND", "OR", "NAND", "NOR")},
    **{f"{name} Gate": GATE | {"xor": ("1", "odd")} for name in ("XOR", "XNOR")},
    **dict.fromkeys(("Odd Parity", "Even Parity"), GATE),
    **dict.fromkeys(("Buffer", "Adder", "Subtractor", "Negator", "Multiplier", "Divider", "Register"), WIDTH),
    **{f"{name} Flip-Flop": {} for name in ("D", "T", "J-K", "S-R")},
    "NOT Gate": {"size": (20, 30)},
    "Controlled Buffer": {"control": ("left", "right")},
    "Controlled Inverter": {"control": ("left", "right"), "size": (20, 30)},
    "Multiplexer": PLEXER | WIDTH,
    "Demultiplexer": PLEXER | {"tristate": EITHER},
    "Decoder": PLEXER | {"tristate": EITHER},
    "Priority Encoder": {"select": (1, 2), "disabled": "Z0"},
    "BitSelector": {"width": (3, 8), "group": (1, 2, 3)},
    "Comparator": WIDTH | {"mode": ("unsigned", "twosComplement")},
    "Shifter": {"width": (3, 4), "shift": ("ll", "lr", "ar", "rl", "rr")},
    "BitFinder": WIDTH | {"type": ("low1", "high1", "low0", "high0")},
    "Counter": {"width": (3,), "max": ("0x2", "0x5", "0x7"), "ongoal": ("wrap", "stay", "load", "continue")},
    "Shift Register": {"length": (1, 3), "parallel": EITHER},
    "Bit Extender": {"in_width": (1, 3), "out_width": (2, 5), "type": ("zero", "one", "sign", "input")},
    "Splitter": {"fanout": (1, 2, 3, 4), "incoming": (4, 7), "appear": ("left", "right", "center")},
    "Transistor": {"type": "pn", "gate": ("tl", "br"), "width": (1, 2)},
    "RAM": {"addrWidth": (2,), "dataWidth": (1, 3), "bus": ("combined", "separate", "separate")},
    "plain": {},
    "drawn": {},
}


def _box(name, *appearance):
    """A subcircuit with pins on every side, each output repeating one input."""
    pieces = []
    for index, facing in enumerate(("east", "east", "east", "north", "south")):
        x, y = 500 - 100 * index, 100 + 30 * index
        pieces += [pin("", x, y, facing=facing), part("Tunnel", x, y, label=index)]
        pieces += [output("", x, y + 300, facing=FACINGS[index % 4]), part("Tunnel", x, y + 300, label=index)]
    return sheet(name, *pieces, *appearance)


def _drawn_ports():
    for index in range(5):
        x, y = 500 - 100 * index, 100 + 30 * index
        yield f'<circ-port height="8" width="8" pin="{x},{y}" x="46" y="{46 + 20 * index}"/>'
        yield f'<circ-port height="10" width="10" pin="{x},{y + 300}" x="{65 + 10 * index}" y="35"/>'


ANCHOR = '<circ-anchor facing="south" height="6" width="6" x="57" y="67"/>'
SHEETS = (_box("plain"), _box("drawn", "<appear>", *_drawn_ports(), ANCHOR, "</appear>"))


def _stimulus(rng):
    """A counter, and for each width some buses of random words that a ROM gives for its count."""
    yield part("Counter", 100, 100, width=6, max=hex(CYCLES - 1))
    yield part("Clock", 80, 120) + part("Tunnel", 80, 120, label="clock")
    yield output("count", 100, 100, width=6) + part("Tunnel", 100, 100, label="count", width=6)
    yield output("halt", 100, 110)
    for width in (1, 2, 3, 4, 7, 8, 16):
        for index in range(SOURCES):
            x, y = 400 + 200 * index, 100 + 100 * width
            words = " ".join(f"{rng.getrandbits(width):x}" for _ in range(CYCLES))
            yield part("ROM", x, y, addrWidth=6, dataWidth=width, contents=f"addr/data: 6 {width}\n{words}")
            yield part("Tunnel", x - 140, y, label="count", width=6)
            yield part("Tunnel", x, y, label=f"{width} {index}", width=width)


def _specimen(rng, kind, facing, x, y):
    values = {name: rng.choice(options) for name, options in CHOICES[kind].items()}
    if facing == "east":
        values = {
            name: value
            for name, value in values.items()
            if name in ("width", "max", "addrWidth") or rng.random() < 0.3
        }
    piece = (subcircuit if kind.islower() else part)(kind, x, y, facing=facing, **values)
    yield piece
    sources = rng.sample(range(SOURCES), SOURCES)
    for index, (name, port) in enumerate(ports_of(piece, sheets=SHEETS).items()):
        place = x + port.offset.x, y + port.offset.y
        is_optional = name in ("enable", "carry in") or (name == "input 2" and kind.endswith("Gate"))
        if not port.width or name in ("clear", "preset") or (is_optional and rng.random() < 0.3):
            continue
        if port.is_output:
            yield output("", *place, width=port.width) + part("Pull Resistor", *place, pull=rng.choice("01"))
        else:
            label = "clock" if name == "clock" else f"{port.width} {sources[index % SOURCES]}"
            yield part("Tunnel", *place, label=label, width=port.width)


def _run(circuit):
    """For each cycle, the bits of each output pin as Logisim prints them."""
    state = dict.fromkeys(circuit.inputs, 0)
    next_states = {flip_flop.output: flip_flop.input for flip_flop in circuit.flip_flops}
    for _ in range(CYCLES):
        bits = dict(zip(output_names(circuit), output_bits(circuit, list(state.values())), strict=True))
        pins = {}
        for name, bit in bits.items():
            if name in next_states:
                state[next_states[name]] = bit
            elif name != "halt":
                bus = name.partition("[")[0]
                pins[bus] = f"{bit:d}{pins.get(bus, '')}"
        yield pins


def test_a_clocked_run_of_every_component_agrees_with_logisim(tmp_path):
    rng = random.Random(1)
    pieces = list(_stimulus(rng))
    for row, kind in enumerate(CHOICES):
        for column, facing in enumerate(FACINGS):
            pieces += _specimen(rng, kind, facing, 400 + 400 * column, 2400 + 400 * row)
    path = tmp_path / "all.circ"
    path.write_text(project(*pieces, sheets=SHEETS))
    jar = program("logisim")
    command = [program("java"), "-Djava.awt.headless=true", "-XX:TieredStopAtLevel=1", "-jar", jar]
    table = subprocess.run(
        [*command, path, "-tty", "table"], capture_output=True, text=True, timeout=300, check=True
    )

    rows = [line.replace(" ", "").split("\t") for line in table.stdout.splitlines()]
    assert len(rows) == CYCLES
    for theirs, ours in zip(rows, _run(circuit_of(path.read_text())), strict=True):
        assert dict(zip(ours, theirs, strict=True)) == ours
