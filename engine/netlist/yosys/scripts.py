"""What Yosys is told to do. No word of these scripts comes from the user.

They leave out `opt`, `fsm`, `abc` and `clean`, which merge copies, recode states and drop unused registers.
"""

from engine.netlist.yosys.cells import WORD_CELLS

SOURCE, JSON_SOURCE, ELABORATED, ARITHMETIC = (
    "faultlab_design.sv",
    "design.json",
    "elaborated.il",
    "arithmetic.v",
)
TOP = "faultlab_top"
"""What the top module is renamed to."""
GIVEN = "faultlab_given"
"""An attribute of the gates in a user's JSON, which stay just as they are."""
TWO_WAY, PORT = "faultlab_inout", "$__port"
"""An attribute of the wires that were inout ports, and the buffer that stands where any port was."""

_SLANG = (
    "read_slang -j 1 --no-proc --ignore-timing --ignore-assertions "
    "--allow-use-before-declare --relax-enum-conversions --relax-string-conversions --allow-hierarchical-const "
    "--allow-merging-ansi-ports --allow-dup-initial-drivers --allow-multi-driven-locals "
    f"-Wno-index-oob -Wno-range-oob -Wno-range-width-oob --top {TOP}"
)
FRONT_ENDS = {
    "lenient": f"read_verilog -sv {SOURCE}",
    "slang": f"{_SLANG} {SOURCE}",
    # Old code may use SystemVerilog's keywords, such as `bit`, as names.
    "Verilog-2005": f"read_verilog {SOURCE}",
}
"""In the order to try them. Yosys's own keeps the names in arrays, and slang knows all of SystemVerilog."""
READ_JSON = f"read_json {JSON_SOURCE}"

ARITHMETIC_RULES = """
(* techmap_celltype = "$lcu" *)
module _80_ripple_carry (P, G, CI, CO);
  parameter WIDTH = 1;
  input [WIDTH-1:0] P, G;
  input CI;
  output [WIDTH-1:0] CO;
  wire [WIDTH:0] carries = {CO, CI};
  assign CO = G | P & carries[WIDTH-1:0];
endmodule

(* techmap_celltype = "$pow" *)
module _80_power (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  parameter _TECHMAP_CONSTMSK_A_ = 0, _TECHMAP_CONSTVAL_A_ = 0, _TECHMAP_CONSTMSK_B_ = 0, _TECHMAP_CONSTVAL_B_ = 0;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire [Y_WIDTH-1:0] base = {{Y_WIDTH{A_SIGNED && A[A_WIDTH-1]}}, A};
  genvar i;
  generate
    if (&_TECHMAP_CONSTMSK_A_ && _TECHMAP_CONSTVAL_A_ == 2 && A_WIDTH > 2 * A_SIGNED)
      assign Y = B_SIGNED && B[B_WIDTH-1] ? 0 : 1'b1 << B;
    else if (&_TECHMAP_CONSTMSK_B_ && _TECHMAP_CONSTVAL_B_ <= 16
        && !(B_SIGNED && _TECHMAP_CONSTVAL_B_[B_WIDTH-1])) begin
      wire [17*Y_WIDTH-1:0] powers;
      assign powers[0 +: Y_WIDTH] = 1;
      for (i = 0; i < _TECHMAP_CONSTVAL_B_; i = i + 1)
        assign powers[(i+1)*Y_WIDTH +: Y_WIDTH] = powers[i*Y_WIDTH +: Y_WIDTH] * base;
      assign Y = powers[_TECHMAP_CONSTVAL_B_*Y_WIDTH +: Y_WIDTH];
    end else
      wire _TECHMAP_FAIL_ = 1;
  endgenerate
endmodule
"""
"""The adder of the textbooks in place of Yosys's Brent-Kung tree, and powers, which Yosys leaves."""


def elaborating(reading: str, *, black_boxes: bool = False) -> str:
    """The script that settles parameters and loops, and counts what the design holds.

    Yosys cannot both allow `black_boxes` and check that the ports which an instance names exist.
    """
    return f"{reading}\nhierarchy {'' if black_boxes else '-check'} -top {TOP}\nstat -width -json\nwrite_rtlil out\n"


def mapping(is_json: bool) -> str:
    """The script that makes one flat module of what `elaborating` wrote."""
    unmapped = " ".join(f"t:{kind} %d" for kind in (*WORD_CELLS, "$mem_v2"))
    steps = [
        f"read_rtlil {ELABORATED}",
        "proc -noopt -norom",
        "memory_collect",
        "memory_narrow; memory_nordff; dffunmap t:$* t:$_* %d" if is_json else "",
        "wreduce t:$add t:$sub t:$mul t:$div t:$mod t:$lt t:$le t:$gt t:$ge",
        f"techmap -map {ARITHMETIC} -map +/techmap.v t:$* t:$_* %d a:{GIVEN} %d {unmapped}",
        # The adders of a multiplier were not among the cells selected above.
        f"techmap -map {ARITHMETIC} -map +/techmap.v t:$fa t:$alu",
        # A buffer on each named wire keeps a register apart from its aliases, and one driver from another.
        "" if is_json else f"insbuf w:* w:$* %d; setattr -set {TWO_WAY} 1 i:* o:* %i",
        "flatten",
        "" if is_json else f"insbuf -buf {PORT} A Y w:* w:$* %d",
        "write_json out",
    ]
    return "\n".join(filter(None, steps))
