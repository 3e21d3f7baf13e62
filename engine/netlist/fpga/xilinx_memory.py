"""AMD/Xilinx look-up tables used as shift registers and distributed RAM: a flip-flop for each bit."""

import re
from collections.abc import Sequence

from engine.netlist.cells import STATE, Storage, parse_logic
from engine.netlist.fpga.primitive import (
    Buffer,
    Maker,
    Part,
    Primitive,
    ReadPort,
    Settings,
    first_of,
    numbered,
)

_RAM = "distributed RAM: a flip-flop for each bit, and one gate for each bit read"


def _shift_register(name: re.Match[str], settings: Settings, _: frozenset[str]) -> Primitive:
    depth = int(name["depth"])
    stages = numbered("bit{}", depth)
    enable = "CE" if name["enable"] else "1"
    parts: dict[str, Part] = {
        stage: Storage(first_of([(enable, source)], STATE), ("CLK",), {}, initial=initial)
        for stage, source, initial in zip(stages, ("D", *stages), settings.bits("INIT", depth), strict=False)
    }
    parts["Q"] = ReadPort(numbered("A{}", 4) if depth == 16 else numbered("A[{}]", 5), stages)
    parts[f"Q{depth - 1}"] = Buffer(parse_logic(stages[-1]))
    return Primitive("shift register: a flip-flop for each stage in use, of which A chooses one", parts)


def _bits(
    stem: str, address: Sequence[str], data: str, contents: list[bool | None], clock: str, enable: str = "WE"
) -> dict[str, Part]:
    """The flip-flops of a memory one bit wide."""
    parts: dict[str, Part] = {}
    for word, initial in enumerate(contents):
        chosen = " & ".join("!" * (not word >> at & 1) + pin for at, pin in enumerate(address))
        next_state = first_of([(f"{enable} & {chosen}", data)], STATE)
        parts[f"{stem}{word}"] = Storage(next_state, (clock,), {}, initial=initial)
    return parts


def _ram(name: re.Match[str], settings: Settings, ports: frozenset[str]) -> Primitive:
    depth, index = int(name["depth"]), "[{}]" if "A" in ports else "{}"
    address, second = (numbered(stem + index, depth.bit_length() - 1) for stem in ("A", "DPRA"))
    bits = _bits("bit", address, "D", settings.bits("INIT", depth), "WCLK")
    reads = {"SPO": address, "DPO": second} if name["ports"] == "D" else {"O": address}
    return Primitive(_RAM, bits | {pin: ReadPort(pins, tuple(bits)) for pin, pins in reads.items()})


def _multiport_ram(name: re.Match[str], settings: Settings, _: frozenset[str]) -> Primitive:
    """Each port has a memory of its own, and all are written at the last port's address."""
    depth, letters = int(name["depth"]), "ABCDEFGH" if name["wide"] else "ABCD"
    addresses = {letter: numbered(f"ADDR{letter}[{{}}]", depth.bit_length() - 1) for letter in letters}
    lanes = ("[0]", "[1]") if depth == 32 else ("",)
    parts: dict[str, Part] = {}
    for letter in letters:
        for at, lane in enumerate(lanes):
            contents = settings.bits(f"INIT_{letter}", 64)[at :: len(lanes)]
            bits = _bits(f"{letter}{at}_bit", addresses[letters[-1]], f"DI{letter}{lane}", contents, "WCLK")
            parts |= bits | {f"DO{letter}{lane}": ReadPort(addresses[letter], tuple(bits))}
    return Primitive(_RAM, parts)


def _placed_ram(name: re.Match[str], settings: Settings, ports: frozenset[str]) -> Primitive:
    """One look-up table of a RAM after placement. The upper write addresses choose among several."""
    depth = int(name["depth"])
    stems = ("RADR{}", "WADR{}") if name["ports"] == "D" else ("ADR{}", "ADR{}")
    read, write = (numbered(stem, depth.bit_length() - 1) for stem in stems)
    upper = ("WADR6", "WADR7", "WADR8")
    masks, levels = settings.bits("RAM_ADDRESS_MASK", 3), settings.bits("RAM_ADDRESS_SPACE", 3)
    chosen = (
        "!" * (not level) + pin
        for pin, masked, level in zip(upper, masks, levels, strict=True)
        if pin in ports and not masked
    )
    bits = _bits("bit", write, "I", settings.bits("INIT", depth), "CLK", " & ".join(["WE", *chosen]))
    return Primitive(_RAM, bits | {"O": ReadPort(read, tuple(bits))}, dict.fromkeys(upper, False))


XILINX_MEMORY: dict[str, Maker] = {
    "(?:X_)?SRLC?(?P<depth>16|32)(?P<enable>E)?": _shift_register,
    "RAM(?P<depth>16|32|64|128|256|512)X1(?P<ports>[SD])": _ram,
    "RAM(?P<depth>32|64)M(?P<wide>(?<=32M)16|(?<=64M)8)?": _multiport_ram,
    "RAM(?P<ports>[SD])(?P<depth>32|64)(?:E1?)?": _placed_ram,
}
