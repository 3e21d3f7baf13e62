"""The clocked designs that the pages offer.

Those that a page opens with use no arithmetic and no `case`, so that they never wait for Yosys.
"""

from webapp.analysis import Example

_COUNTER = """\
// Counts up until it is cleared.
// Only "full" can be seen outside.
module counter(
  input clk, clear, en, output full
);
  reg [2:0] count = 0;
  wire [2:0] toggle =
    {&count[1:0], count[0], 1'b1};
  always @(posedge clk)
    if (clear) count <= 0;
    else if (en) count <= count ^ toggle;
  assign full = &count;
endmodule
"""
_STATE_MACHINE = """\
// Finds 1, 0, 1 in a stream of bits.
module detector(
  input clk, x, output found
);
  localparam IDLE = 0, GOT1 = 1,
             GOT10 = 2, GOT101 = 3;
  reg [1:0] state = IDLE;
  always @(posedge clk)
    case (state)
      IDLE:   state <= x ? GOT1 : IDLE;
      GOT1:   state <= x ? GOT1 : GOT10;
      GOT10:  state <= x ? GOT101 : IDLE;
      GOT101: state <= x ? GOT1 : GOT10;
    endcase
  assign found = state == GOT101;
endmodule
"""
_PARITY_REGISTER = """\
// Parity guards the data.
// Nothing guards the flag "valid".
module guarded(
  input clk, load, read, input [3:0] d,
  output [3:0] q, output alarm
);
  reg [3:0] data = 0;
  reg parity = 0, valid = 0;
  always @(posedge clk)
    if (load) begin
      data <= d;
      parity <= ^d;
      valid <= 1;
    end
  assign q = read && valid ? data : 0;
  assign alarm = read && ^data != parity;
endmodule
"""
_PLAIN_COUNTER = """\
// Two bits, with no protection.
module counter(
  input clk, en,
  output reg [1:0] count = 0
);
  always @(posedge clk)
    if (en) begin
      count[0] <= ~count[0];
      count[1] <= count[1] ^ count[0];
    end
endmodule
"""
_TMR_VOTED = """\
// Three copies of a counter.
// Each counts on from the vote.
module tmr_voted(
  input clk, en, output [1:0] count
);
  reg [1:0] a = 0, b = 0, c = 0;
  assign count = a & b | a & c | b & c;
  always @(posedge clk) begin
    a <= count + en;
    b <= count + en;
    c <= count + en;
  end
endmodule
"""
_TMR_UNVOTED = """\
// Three copies of a counter.
// Each counts on from its own value.
module tmr_unvoted(
  input clk, en, output [1:0] count
);
  reg [1:0] a = 0, b = 0, c = 0;
  assign count = a & b | a & c | b & c;
  always @(posedge clk) begin
    a <= a + en;
    b <= b + en;
    c <= c + en;
  end
endmodule
"""
_SCRAMBLER = """\
// The key is set once, and the data
// changes all the time.
module scrambler(
  input clk, set_key, send,
  input [1:0] d, output [1:0] q
);
  reg [1:0] key = 0, data = 0;
  always @(posedge clk)
    if (set_key) key <= d;
    else data <= d ^ key;
  assign q = send ? data : 0;
endmodule
"""
_SCRAMBLER_WORKLOAD = """\
set_key send d[1] d[0]
1       0    1    0
0       0    0    1
0       0    1    1
0       1    0    0
0       0    1    0
0       0    1    0
0       0    0    1
0       1    1    1
0       0    0    0
0       0    0    1
0       0    1    0
0       1    0    0
0       0    1    1
0       0    0    1
0       0    0    0
0       1    1    0
"""

CLOCKED_GALLERY = {
    "counter": Example("Counter", {"netlist": _COUNTER, "input_probabilities": "clear=0.1"}),
    "state-machine": Example("State machine", {"netlist": _STATE_MACHINE}),
    "parity-register": Example("Parity-guarded register", {"netlist": _PARITY_REGISTER, "alarms": "alarm"}),
    "plain-counter": Example("2-bit counter", {"netlist": _PLAIN_COUNTER}),
    "tmr-voted": Example("Triplicated, voted feedback", {"netlist": _TMR_VOTED}),
    "tmr-unvoted": Example("Triplicated, no voted feedback", {"netlist": _TMR_UNVOTED}),
    "workload": Example("With a workload", {"netlist": _SCRAMBLER, "workload": _SCRAMBLER_WORKLOAD}),
}


def clocked_gallery(*names: str) -> dict[str, Example]:
    """Some of the examples, in this order."""
    return {name: CLOCKED_GALLERY[name] for name in names}
