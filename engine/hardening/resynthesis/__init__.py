"""A search for an equivalent circuit with a lower sensitivity coefficient.

logic       a circuit as AND and XOR nodes with phases, and the way back to gates
scoring     α and the gate count of such logic, on a row of vectors
moves       new logic for one node, found from simulated values
proof       the proof that a move keeps every output, or a vector on which it does not
editing     the logic after a move
reuse       the observabilities that a move leaves as they were
annealing   the loop that proposes, scores, proves and accepts moves in one window
windows     large logic cut into windows, and put together again
voting      three copies and their voters, for when the gate limit has room for them
search      rounds of annealing on several threads, as the temperature falls
analysis    the budget, the fresh measurements and the result
"""
