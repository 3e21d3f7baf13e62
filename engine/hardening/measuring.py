"""Measuring α as one step of a longer analysis."""

from collections.abc import Iterable

from engine.budget import Budget
from engine.circuit import Circuit
from engine.circuit.inputs import InputProbabilities
from engine.errors import InputError
from engine.sensitivity import CircuitAnalysis, analyse_circuit

_FEWEST_SAMPLES = 4096


def measure(
    circuit: Circuit,
    input_probabilities: InputProbabilities,
    seed: int,
    budget: Budget,
    *,
    protected: Iterable[str] = (),
    method: str = "auto",
) -> CircuitAnalysis:
    """`analyse_circuit`, falling back on a small fixed sample if the budget runs out before any result."""

    def analyse(method: str, samples: int | None) -> CircuitAnalysis:
        return analyse_circuit(
            circuit,
            input_probabilities=input_probabilities,
            method=method,
            samples=samples,
            protected=protected,
            seed=seed,
            budget=budget,
        )

    try:
        return analyse(method, None)
    except InputError as error:
        if error.problems[0].field != "seconds":
            raise
    return analyse("sample", _FEWEST_SAMPLES)
