"""The compiled fault kernel: every gate's observability, on a block of input vectors at a time.

The method is parallel-pattern fault simulation with critical path tracing. A node's *observability mask* is the
row of the vectors on which flipping it changes an output. One pass forward finds the fault-free ("good") values,
and one pass backward the masks. A node with one reader gets its mask from that reader's. A *stem*, a node with
several readers, is flipped, and its fan-out cone is simulated as far as nodes whose masks settle the rest.

nodes         the record of a node
network       the circuit's graph, ordered output by output
parities      which nodes are the XOR of two others
enumeration   all vectors, with their probabilities
cones         how far the flip of a stem must be followed
steps         the code that follows it, and its interpreter
sweep         the forward and backward passes
tally         what a block adds to the sums
weighing      the weight of a row, where its vectors' weights differ
machine       the memory for all that, and the entry point from Python

Compiled functions call one another across these files and `engine.logic`, and Numba's cache notices a change only
in a function's own file. After editing one, delete the cached code, as `make test` does.
"""
