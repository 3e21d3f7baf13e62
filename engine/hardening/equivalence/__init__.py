"""Whether two circuits compute the same function: a proof, a counterexample, or neither.

ports      which input and output of one circuit stands for which of the other
miter      both circuits in one graph, and its simulation
sweeping   SAT, which merges inner nets that it proves equal
checking   the order in which the methods are tried, and the verdict
"""
