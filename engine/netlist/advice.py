"""The commands that messages advise. Tests take each from its message and run it."""

import re

from engine.wording import quoted

FIND_TOP = "hierarchy -auto-top"
# Not `synth`: its `opt_merge` and `abc` merge redundant copies, and its `fsm` recodes states.
_TO_GATES = (
    f"{FIND_TOP}; proc; flatten; chformal -remove; memory_collect; memory_map; wreduce; "
    "techmap; opt_expr -mux_undef; opt_clean; write_verilog -noattr -noexpr gates.v"
)
FROM_RTL = f'yosys -p "read_verilog -sv design.v; {_TO_GATES}"'
FROM_JSON = f'yosys -p "read_json design.json; {_TO_GATES}"'
FROM_VHDL = "ghdl synth --std=08 -fsynopsys --latches --out=verilog design.vhd -e > design.v"

NOT_GATE_LEVEL = "is not gate-level"
TRI_STATE = "is tri-state, and nets here are only 0 or 1."
BELOW_GATES = "is tri-state or switch-level, and nets here are only 0 or 1."
ADD_THE_FILE = "Add the file"
"""The form offers its file picker beside a message that says this."""


def add_the_file(module: str, extension: str = "v") -> str:
    """What to do about a module that is not defined, as the start of a sentence.

    >>> add_the_file("half_adder")
    "Add the file that defines 'half_adder', probably half_adder.v"
    """
    guess = f", probably {module}.{extension}" if re.fullmatch(r"[\w-]{1,60}", module) else ""
    return f"{ADD_THE_FILE} that defines {quoted(module)}{guess}"
