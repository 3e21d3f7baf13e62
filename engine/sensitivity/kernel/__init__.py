"""The compiled fault kernel: every gate's observability on a block of input vectors at a time.

nodes         the two-input node
network       the circuit as nodes, ordered output by output
parities      which nodes are the XOR of two others
enumeration   all vectors, with their probabilities
cones         how far the flip of one node must be followed
steps         the code that follows it, and its interpreter
sweep         the forward and backward passes
tally         what a block adds to the sums
weighing      the weight of a row, where its vectors' weights differ
machine       the memory those need, and the Python face of it all

Compiled functions call one another across these files, and Numba's cache notices a change only in a function's
own file. After editing one, touch `sweep.py`.
"""
