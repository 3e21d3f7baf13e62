"""A search for an equivalent circuit with a lower sensitivity coefficient α, by simulated annealing.

logic       a circuit as AND and XOR nodes with phases, and the way back to gates
scoring     α and the gate count of such logic, by fault simulation
moves       new logic for one node: resubstitution, duplication or a change of phase
proof       the SAT proof that a move keeps every output, or a counterexample
editing     the logic after a move
reuse       the observability masks that a move leaves unchanged
annealing   the loop that proposes, scores, proves and accepts moves in one window
windows     large logic cut into windows, and put together again
voting      triple modular redundancy, for when the gate limit has room for it
search      rounds of annealing on several threads, as the temperature falls
analysis    the budget, the independent measurements and the result

A move replaces the node `target` by `literal`. The logic has `size` nodes, and the move's new nodes follow
them, up to `stop` - 1. A node's *observability mask* is the set of vectors on which flipping it changes an output.
"""
