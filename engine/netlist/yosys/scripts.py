"""What Yosys is told to do. No word of these scripts comes from the user.

They leave out `opt`, `fsm`, `abc` and `clean`, which merge copies, recode states and drop unused registers.
"""

from engine.netlist.yosys.cells import WORD_CELLS

SOURCE, JSON_SOURCE, ELABORATED, RIPPLE = "faultlab_design.sv", "design.json", "elaborated.il", "ripple.v"
TOP = "faultlab_top"
"""What the top module is renamed to."""
GIVEN = "faultlab_given"
"""An attribute of the gates in a user's JSON, which stay just as they are."""

_SLANG = (
    "read_slang -j 1 --no-proc --best-effort-hierarchy --ignore-timing --ignore-assertions "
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

RIPPLE_CARRY = """
(* techmap_celltype = "$lcu" *)
module _80_ripple_carry (P, G, CI, CO);
  parameter WIDTH = 1;
  input [WIDTH-1:0] P, G;
  input CI;
  output [WIDTH-1:0] CO;
  wire [WIDTH:0] carries = {CO, CI};
  assign CO = G | P & carries[WIDTH-1:0];
endmodule
"""
"""The adder of the textbooks, in place of Yosys's Brent-Kung tree."""


def elaborating(reading: str) -> str:
    """The script that settles parameters and loops, and counts what the design holds."""
    return f"{reading}\nhierarchy -top {TOP}\nstat -width -json\nwrite_rtlil out\n"


def mapping(is_json: bool) -> str:
    """The script that makes one flat module of what `elaborating` wrote."""
    unmapped = " ".join(f"t:{kind} %d" for kind in (*WORD_CELLS, "$mem_v2"))
    steps = [
        f"read_rtlil {ELABORATED}",
        "proc -noopt -norom",
        "memory_collect",
        "memory_narrow; memory_nordff; dffunmap t:$* t:$_* %d" if is_json else "",
        "wreduce t:$add t:$sub t:$mul t:$div t:$mod t:$lt t:$le t:$gt t:$ge",
        f"techmap -map {RIPPLE} -map +/techmap.v t:$* t:$_* %d {unmapped}",
        # The adders of a multiplier were not among the cells selected above.
        f"techmap -map {RIPPLE} -map +/techmap.v t:$fa t:$alu",
        "flatten",
        # A buffer on each named wire keeps a register apart from its aliases, and one driver from another.
        "" if is_json else "insbuf w:* w:$* %d",
        "write_json out",
    ]
    return "\n".join(filter(None, steps))
