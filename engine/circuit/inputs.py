"""The probability that each input of a circuit is 1."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import islice

from engine.circuit.model import Circuit
from engine.errors import InputError, Problem
from engine.wording import did_you_mean, quoted

InputProbabilities = float | Fraction | Mapping[str, float | Fraction]
"""P(1): one number for all inputs, or a number by input name, the rest being 1/2."""

_FIELD = "input_probabilities"
_MAX_UNKNOWN_NAMES = 10


def probabilities_of_inputs(circuit: Circuit, given: InputProbabilities = 0.5) -> tuple[Fraction, ...]:
    """P(1) of each input, in order. A float is read as its shortest decimal, so 0.1 is 1/10."""
    if not isinstance(given, Mapping):
        return (_checked(given),) * len(circuit.inputs)
    known = set(circuit.inputs)
    if problems := [
        Problem(
            f"{quoted(name)} is not an input of this circuit.{did_you_mean(name, circuit.inputs)}", _FIELD
        )
        for name in islice((name for name in given if name not in known), _MAX_UNKNOWN_NAMES)
    ]:
        raise InputError.of(problems)
    half = Fraction(1, 2)
    return tuple(_checked(given[name]) if name in given else half for name in circuit.inputs)


def _checked(value: float | Fraction) -> Fraction:
    if not 0 <= value <= 1:
        raise InputError(f"A probability lies between 0 and 1, but this is {value}.", _FIELD)
    return Fraction(str(value))
