"""The probability of an output error when every gate fails independently with probability p.

exact      the polynomial's coefficients, for circuits that are small or narrow
sampling   how often k faults cause an error, from random faults and vectors
profile    the curve that follows from either, with its intervals
analysis   the choice between them, and the result
roots      where two exact polynomials cross
ranking    which of two curves is the lower, from those roots or from the grid
"""
