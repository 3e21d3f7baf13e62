"""Two-level minimisation: a function as a sum of prime implicants.

An implicant (Minziuk's "conjuncterm") is an AND of literals that implies the function. Its *rank* is the number
of its literals, and it is *prime* if none can be dropped.

cover     few of the primes that together cover the function
form      the result, and its circuit
"""
