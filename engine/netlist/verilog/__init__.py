"""Gate-level and dataflow Verilog."""
