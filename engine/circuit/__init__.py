"""The one immutable combinational circuit that every reader builds and every analysis takes."""

from engine.circuit import examples
from engine.circuit.builder import CircuitBuilder
from engine.circuit.gate import Cover, Gate, Op
from engine.circuit.model import Circuit, FlipFlop, Output
from engine.circuit.random_circuits import random_circuit

__all__ = [
    "Circuit",
    "CircuitBuilder",
    "Cover",
    "FlipFlop",
    "Gate",
    "Op",
    "Output",
    "examples",
    "random_circuit",
]
