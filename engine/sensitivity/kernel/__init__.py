"""The compiled fault kernel: every gate's observability on a block of input vectors at a time.

network   the circuit as two-input nodes, ordered output by output
lanes     a row of words as one value, in the processor's vector registers
vectors   where input vectors come from: seeded, enumerated or given
cones     how far the flip of one node must be followed
steps     the code that follows it, and its interpreter
sweep     the forward and backward passes, and the counting
machine   the memory those need, and the Python face of it all
"""
