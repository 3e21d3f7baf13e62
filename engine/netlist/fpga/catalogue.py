"""FPGA primitives by name, and the blocks that cannot be analysed."""

import re
from functools import lru_cache
from typing import NamedTuple

from engine.netlist.fpga.gowin import GOWIN
from engine.netlist.fpga.intel import FAMILY, INTEL
from engine.netlist.fpga.lattice import LATTICE, ecp5_lut
from engine.netlist.fpga.primitive import Maker, Primitive, Settings
from engine.netlist.fpga.xilinx import XILINX_LOGIC
from engine.netlist.fpga.xilinx_memory import XILINX_MEMORY
from engine.wording import quoted

_MAX_NAME_LENGTH = 40
_MAKERS = [
    (re.compile(name), make) for name, make in (XILINX_LOGIC | XILINX_MEMORY | INTEL | LATTICE).items()
]
_GOWIN_MAKERS = [(re.compile(name), make) for name, make in GOWIN.items()] + _MAKERS
_IN_FABRIC = "Have the tool build it from look-up tables and flip-flops, or give us the design's source."
_LEAVE_OUT = "Analyse a module without it, naming that as the top."
_BLOCKS = {
    rf"(?:X_)?(?:RAMB|FIFO)(?:4|8|16|18|36)\w*|URAM288\w*|{FAMILY}_(?:ram_block|mlab_cell)|altsyncram"
    r"|SB_(?:RAM40|SPRAM256)\w+|P?DPW?16KD|TRELLIS_DPR16X4": f"a block of memory. {_IN_FABRIC}",
    rf"(?:X_)?(?:DSP48|MULT18X18)\w*|{FAMILY}_mac(?:_mult|_out)?"
    r"|SB_MAC16": f"a multiplier or DSP block. {_IN_FABRIC}",
    rf"(?:X_)?(?:MMCM|PLL|DCM)(?:E[2-4])?_(?:ADV|BASE|SP)|DCM|{FAMILY}_(?:fractional_)?pll|altpll"
    r"|SB_(?:PLL40\w+|[HL]FOSC)|EHXPLLL": f"a PLL or clock generator, which has no gates. {_LEAVE_OUT}",
    r"(?:X_)?[IO](?:DDR|SERDES|DELAY)(?:2|E[1-3]|CTRL)?|GT[HPXY]E[2-4]_\w+|PS[78]|XADC|BSCANE2|STARTUPE[23]"
    rf"|{FAMILY}_(?:jtag|ddio_(?:in|out|oe))|SB_IO": f"a hard block of an FPGA, which has no gates. {_LEAVE_OUT}",
}


class PrimitiveType(NamedTuple):
    """A primitive whose parameters are not yet known."""

    name: re.Match[str]
    make: Maker

    def configured(self, settings: Settings, ports: frozenset[str]) -> Primitive:
        """The primitive. An `InputError` completes a sentence about the instance."""
        return _configured(self, settings, ports)


@lru_cache(maxsize=4096)
def primitive_type(name: str, is_gowin: bool = False) -> PrimitiveType | None:
    """The primitive called `name`, if there is one."""
    makers = _GOWIN_MAKERS if is_gowin else _MAKERS
    found = (PrimitiveType(match, make) for pattern, make in makers if (match := pattern.fullmatch(name)))
    return next(found, None) if len(name) <= _MAX_NAME_LENGTH else None


@lru_cache(maxsize=4096)
def unsupported_block(name: str) -> str | None:
    """The refusal of a block that is not made of logic."""
    if len(name) > _MAX_NAME_LENGTH:
        return None
    causes = (cause for pattern, cause in _BLOCKS.items() if re.fullmatch(pattern, name))
    return next((f"{quoted(name)} is {cause}" for cause in causes), None)


@lru_cache(maxsize=1024)
def _configured(kind: PrimitiveType, settings: Settings, ports: frozenset[str]) -> Primitive:
    make = ecp5_lut if kind.name.string == "LUT4" and "Z" in ports else kind.make
    return make(kind.name, settings, ports)
