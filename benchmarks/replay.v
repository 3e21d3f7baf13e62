// Replays strikes one at a time, each for its whole horizon. The sizes come as macros.
module replay;
  reg [`INPUTS-1:0] in, workload[0:`CYCLES-1];
  reg [`FLIP_FLOPS-1:0] state, good_states[0:`CYCLES];
  reg [`OUTPUTS-1:0] good_outputs[0:`CYCLES-1], differed;
  reg [31:0] struck, strikes[0:2*`STRIKES-1];  // a net, then a cycle
  wire [`OUTPUTS-1:0] out;
  wire [`FLIP_FLOPS-1:0] next;
  integer strike, first, t;

  cycle design_under_test(.in(in), .state(state), .struck(struck), .out(out), .next(next));

  initial begin
    $readmemb("workload.txt", workload);
    $readmemh("strikes.txt", strikes);
    struck = 0;
    good_states[0] = 0;
    for (t = 0; t < `CYCLES; t = t + 1) begin
      in = workload[t];
      state = good_states[t];
      #1 good_outputs[t] = out;
      good_states[t+1] = next;
    end
    for (strike = 0; strike < `STRIKES; strike = strike + 1) begin
      struck = strikes[2*strike];
      first = strikes[2*strike+1];
      state = good_states[first];
      differed = 0;
      for (t = first; t < first + `HORIZON; t = t + 1) begin
        in = workload[t];
        #1 differed = differed | out ^ good_outputs[t];
        state = next;
        struck = 0;
      end
      if (|(differed & ~`ALARMS)) begin
        if (|(differed & `ALARMS)) $display("verdict detected");
        else $display("verdict undetected");
      end else if (state != good_states[first+`HORIZON]) $display("verdict latent");
      else $display("verdict masked");
    end
    $finish;
  end
endmodule
