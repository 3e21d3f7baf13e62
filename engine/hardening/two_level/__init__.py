"""A function as an OR of conjuncterms. A conjuncterm is an AND of literals, and its rank is their number.

primes    all prime conjuncterms, found rank by rank
cover     few of them that together are the function
form      the result, and its circuit
"""
