"""Boolean machinery that the features share.

graph      logic as two-input AND and XOR nodes
rows       one signal's values on many input vectors, as a single value in compiled code
splitmix   random bits for such rows
vectors    input vectors: random, enumerated or given
sat        SAT queries on a graph, through PySAT
cdcl       a small SAT solver that compiled code can call
bdd        binary decision diagrams
primes     a truth table's prime implicants
covering   the choice of a few of them that cover it

A *literal* is twice the number of a node, row or variable, plus 1 for its complement. So `literal >> 1` is the
number, `literal & 1` tells whether it is inverted, and `literal ^ 1` inverts it.
"""
