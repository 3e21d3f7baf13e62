"""Read-only memory, as a look-up table for each bit of its output."""

import re

from engine.circuit import Cover
from engine.errors import InputError
from engine.netlist.logisim.components.kind import Kind, input_at, output_at
from engine.netlist.logisim.connectivity import Ports
from engine.netlist.logisim.design import Instance
from engine.netlist.logisim.dialect import Family
from engine.netlist.logisim.project import Part

MAX_WORDS = 4096
_RUN = re.compile(r"(?:([0-9]{1,9})\*)?([0-9a-f]{1,16})", re.IGNORECASE)


def _ports(part: Part) -> Ports:
    address_width, width = part.number("addrWidth", 8, range(1, 25)), part.width(8, "dataWidth")
    if part.dialect.family is Family.CLASSIC:
        return {
            "address": input_at(-140, 0, address_width),
            "select": input_at(-90, 40),
            "output": output_at(0, 0, width),
        }
    part.choice("line", ("single",))
    is_lower = width == 1 and part.settings.get("appearance") != "classic"
    return {
        "address": input_at(0, 10, address_width),
        "output": output_at(240, 70 if is_lower else 60, width),
    }


def stored_words(part: Part) -> list[int]:
    """After a heading come hexadecimal words, where `5*ff` is five of them. The rest of the memory is 0."""
    words: list[int] = []
    _, _, body = part.settings.get("contents", "").strip().partition("\n")
    for token in re.sub("#.*", "", body).split():
        if not (run := _RUN.fullmatch(token)):
            raise part.bad_setting("contents", "hexadecimal words")
        count = int(run[1] or 1)
        if len(words) + count > MAX_WORDS:
            raise InputError(f"The {part} holds more than the limit of {MAX_WORDS:,} words.", line=part.line)
        words += [int(run[2], 16)] * count
    return words


def _build(rom: Instance) -> None:
    address, is_selected = rom.read("address"), rom.control("select", True)
    words = stored_words(rom.part)[: 1 << len(address)]
    used_bits = max(len(words) - 1, 0).bit_length()
    rest = "0" * (len(address) - used_bits) + "1"
    outputs = []
    for bit in range(len(rom.nets["output"])):
        rom.design.wiring.spend(8 * len(words), rom.part.line)
        table = sum((word >> bit & 1) << at for at, word in enumerate(words))
        cubes = Cover.from_table(table, used_bits).cubes
        outputs.append(rom.node(Cover(tuple(cube + rest for cube in cubes)), [*address, is_selected]))
    rom.drive("output", outputs, is_selected)


KINDS = {
    "ROM": Kind(_ports, _build, "one gate for each output bit", frozenset({Family.CLASSIC, Family.EVOLUTION}))
}
