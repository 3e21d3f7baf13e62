"""The probability of an output error when every gate fails independently with probability p.

exact      the polynomial's coefficients, for circuits that are small or narrow
sampling   how often k faults are seen, from random faults and vectors
profile    the curve that follows from either, with its intervals
analysis   the choice between them, and the result
"""
