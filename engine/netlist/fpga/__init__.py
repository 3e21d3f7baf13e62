"""The primitives that FPGA tools write in their netlists."""

from engine.netlist.fpga.catalogue import PrimitiveType, primitive_type, unsupported_block
from engine.netlist.fpga.fabric import Fabric
from engine.netlist.fpga.primitive import Net, Primitive, Settings

__all__ = ["Fabric", "Net", "Primitive", "PrimitiveType", "Settings", "primitive_type", "unsupported_block"]
