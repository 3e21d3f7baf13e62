"""Compiling ahead of the first analysis."""

from fractions import Fraction

from engine import sensitivity
from engine.budget import Budget
from engine.circuit.examples import c17, lookahead_adder, ripple_adder
from engine.hardening.curve.analysis import error_curve
from engine.hardening.curve.sampling import sample_strata
from engine.hardening.equivalence.checking import check_equivalence
from engine.hardening.resynthesis import analysis as resynthesis
from engine.hardening.two_level.form import two_level_form


def warm_up() -> None:
    """Compile the package's loops, or load them from the cache."""
    sensitivity.warm_up()
    circuit = c17()
    error_curve(circuit)
    sample_strata(circuit, [Fraction(1, 2)] * len(circuit.inputs), [circuit.first_gate], (), 0, 0, Budget())
    check_equivalence(ripple_adder(20), lookahead_adder(20))
    two_level_form(circuit)
    resynthesis.warm_up()
