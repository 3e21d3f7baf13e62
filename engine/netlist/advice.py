"""The commands that messages advise. Tests take each from its message and run it."""

FIND_TOP = "hierarchy -auto-top"
# Not `synth`: its `opt_merge` and `abc` merge redundant copies, and its `fsm` recodes states.
_TO_GATES = (
    f"{FIND_TOP}; proc; flatten; chformal -remove; memory_collect; memory_map; wreduce; "
    "techmap; opt_expr -mux_undef; opt_clean; write_verilog -noattr -noexpr gates.v"
)
FROM_RTL = f'yosys -p "read_verilog -sv design.v; {_TO_GATES}"'
FROM_JSON = f'yosys -p "read_json design.json; {_TO_GATES}"'
FROM_VHDL = "ghdl synth --std=08 -fsynopsys --latches --out=verilog design.vhd -e > design.v"
