"""RAM as a flip-flop for each bit, with a decoder to write and a tree of multiplexers to read. It starts at 0."""

from typing import NamedTuple

from engine.errors import InputError
from engine.netlist.logisim.components.kind import Kind, input_at, output_at, unread_version
from engine.netlist.logisim.components.memory import has_classic_shape, is_fed, new_states, storage_of
from engine.netlist.logisim.components.rom import stored_words
from engine.netlist.logisim.connectivity import Ports
from engine.netlist.logisim.design import Instance, Stored
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.nodes import FALSE, TRUE, Node
from engine.netlist.logisim.project import Part

MAX_BITS = 16_384
_WORK_PER_BIT = 100
"""A flip-flop costs much more than its nodes do."""


class _Style(NamedTuple):
    """How a RAM is set up."""

    is_separate: bool
    """Whether data comes in on a port of its own."""
    trigger: str
    reads_on_clock: bool = False
    has_line_enables: bool = False

    @property
    def is_clocked(self) -> bool:
        return self.trigger in ("rising", "falling")


def _style(part: Part) -> _Style:
    """The style, or a refusal of one that we have not compared with Logisim."""
    if part.dialect.family is Family.CLASSIC:
        bus = part.choice("bus", ("combined", "asynch", "separate"))
        return _Style(bus == "separate", "high" if bus == "asynch" else "rising")
    if any(stored_words(part)):
        raise part.bad_setting("contents", "a RAM that starts empty")
    part.choice("clearpin", ("false",))
    version = part.dialect.version
    if (2, 13, 18) <= version < (2, 16):
        part.choice("byteenables", ("NobyteEnables",))
        part.choice("asyncread", ("false",))
        trigger = part.choice("trigger", ("rising", "falling", "high"))
        is_separate = part.choice("databus", ("bidir", "bibus")) == "bibus"
        return _without_races(part, _Style(is_separate, trigger, trigger != "high"))
    if version < (3, 3):
        raise unread_version(part)
    is_separate = part.choice("databus", ("bibus", "bidir")) == "bibus"
    if not is_separate and has_classic_shape(part) and (3, 9) <= version < (4, 1):
        raise unread_version(part)
    if part.choice("enables", ("byte", "line")) == "line":
        part.choice("line", ("single",))
        return _Style(is_separate, part.choice("trigger", ("rising", "falling")), has_line_enables=True)
    style = _Style(is_separate, part.choice("trigger", ("rising", "falling", "high", "low")))
    if style.is_clocked and part.width(8, "dataWidth") > 8:
        part.choice("byteenables", ("NobyteEnables",))
    if not style.is_clocked or part.flag("asyncread"):
        return _without_races(part, style)
    if not is_separate:
        raise part.bad_setting("databus", "separate data buses, unless the read is asynchronous")
    return style._replace(reads_on_clock=True)


def _without_races(part: Part, style: _Style) -> _Style:
    """With no clock, a RAM that can write from its bus while driving it stores whatever comes first."""
    if not style.is_clocked and not style.is_separate:
        raise part.bad_setting("trigger", "rising or falling, unless the data buses are separate")
    return style


def _ports(part: Part) -> Ports:
    address_width, width = part.number("addrWidth", 8, range(1, 33)), part.width(8, "dataWidth")
    if width << address_width > MAX_BITS:
        message = (
            f"The {part} holds {width << address_width:,} bits, and the limit is {MAX_BITS:,}. "
            "Give it fewer address bits, or put pins in its place."
        )
        raise InputError(message, line=part.line)
    style = _style(part)
    is_classic = part.dialect.family is Family.CLASSIC
    ports = (_classic_ports if is_classic else _evolution_ports)(part, style, address_width, width)
    if not style.is_clocked:
        del ports["clock"]
    if not style.is_separate:
        del ports["input"]
    return ports


def _classic_ports(_: Part, style: _Style, address_width: int, width: int) -> Ports:
    return {
        "address": input_at(-140, 0, address_width),
        "input": input_at(-140, 20, width),
        "output": output_at(0, 0, width),
        "select": input_at(-90, 40),
        "clock": input_at(-70, 40),
        "load": input_at(-50, 40),
        "clear": input_at(-30, 40),
        **({"store": input_at(-110, 40)} if style.is_separate else {}),
    }


def _evolution_ports(part: Part, style: _Style, address_width: int, width: int) -> Ports:
    is_small = has_classic_shape(part)
    load, store, clock, data = 60, 50, 70, 90 if style.is_clocked else 80
    if is_small and style.has_line_enables:
        load, store, clock, data = 20, 30, 40, 60
    if width == 1 and not is_small:
        data += 10
    is_narrow = style.is_separate or (is_small and part.dialect.version >= (4, 1))
    return {
        "address": input_at(0, 10, address_width),
        "input": input_at(0, data, width),
        "output": output_at(240 if is_narrow else 250, data, width),
        "store": input_at(0, store),
        "clock": input_at(0, clock),
        **({} if style.is_separate and style.has_line_enables else {"load": input_at(0, load)}),
    }


def _build(ram: Instance) -> None:
    style, address, width = _style(ram.part), ram.read("address"), len(ram.nets["output"])
    ram.design.wiring.spend(_WORK_PER_BIT * width << len(address), ram.part.line)
    reads = ram.all_of(ram.control("select", True), ram.control("load", True))
    writes = _writes(ram, style)
    data = _written(ram, "input" if style.is_separate else "output", writes)
    words = []
    for index in range(1 << len(address)):
        is_written = ram.equals([writes, *address], 2 * index + 1)
        is_written.name = f"{ram.origin.name}.write_{index}"
        words.append(_register(ram, f"[{index}]", data, is_written, style.trigger))
    for bit in address:
        words = [ram.choose(bit, *pair) for pair in zip(words[::2], words[1::2], strict=True)]
    _put_word(ram, style, words[0], data, reads, writes)


def _writes(ram: Instance, style: _Style) -> Node:
    """Whether the addressed word takes the data. The programs differ in what a floating `store` means."""
    if "store" not in ram.nets:
        store = ram.negated(ram.control("load", True))
    elif style.trigger == "low":
        store = ram.negated(ram.control("store", True))
    else:
        store = ram.control("store", not ram.part.dialect.since(Family.EVOLUTION, 3))
    return ram.all_of(store, ram.control("select", True), is_fed(ram, "clock") if style.is_clocked else TRUE)


def _written(ram: Instance, port: str, writes: Node) -> list[Node]:
    """Logisim stores a word of ones if any bit of the data floats."""
    floats = ram.negated(ram.is_driven(port, unless=ram.negated(writes)))
    return [ram.any_of(bit, floats) for bit in ram.read_or(port, False)]


def _register(
    ram: Instance, name: str, data: list[Node], enable: Node, trigger: str, is_implied: bool = False
) -> list[Node]:
    """Flip-flops on the RAM's clock or, if the trigger is a level, latches that `enable` opens."""
    is_latch = trigger in ("high", "low")
    storage = storage_of("D", "high" if is_latch else trigger)
    clock = enable if is_latch else ram.control("clock", False)
    controls = {"E": enable, "CK": clock, "CLR": ram.control("clear", False), "PRE": FALSE}
    states = new_states(ram, len(data), name)
    for state, bit in zip(states, data, strict=True):
        ram.design.states[state] = Stored(storage, {"D": bit, **controls}, is_implied)
    return states


def _put_word(
    ram: Instance, style: _Style, word: list[Node], data: list[Node], reads: Node, writes: Node
) -> None:
    """Drive the output. While it is not read it floats, but in Logisim-evolution a separate one mostly holds."""
    dialect = ram.part.dialect
    is_recent = dialect.since(Family.EVOLUTION, 3)
    if style.reads_on_clock:
        if ram.part.choice("readbehav", ("raw", "war")) == "raw":
            word = ram.choose(writes, word, data)
        loads = ram.all_of(is_fed(ram, "clock"), reads if is_recent else TRUE)
        word = _register(ram, ".read", word, loads, style.trigger, is_implied=True)
    if not (style.is_separate and dialect.is_evolution and (is_recent or style.is_clocked)):
        ram.drive("output", [ram.all_of(bit, reads) for bit in word], reads)
        return
    if not (is_recent and style.reads_on_clock):
        word = ram.choose(reads, _register(ram, ".held", word, reads, "high", is_implied=True), word)
    if ram.is_touched("load") or (is_recent and style.reads_on_clock):
        ram.design.wiring.note("Read as 0 until they are first read, where Logisim floats", ram.origin.name)
    ram.drive("output", word)


KINDS = {
    "RAM": Kind(
        _ports,
        _build,
        "flip-flops with a decoder and multiplexers",
        frozenset({Family.CLASSIC, Family.EVOLUTION}),
    )
}
