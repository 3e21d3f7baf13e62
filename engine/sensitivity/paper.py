"""The five methods of the paper on speeding up the sensitivity coefficient, in plain Python as it has them.

Each takes a circuit and returns the exact coefficient for fair inputs. They are here to be read and raced;
`analyse_circuit` is the way to get answers.

>>> from engine.circuit.examples import c17
>>> baseline(c17()), gray_code_caching(c17()), vectorised(c17(), word_length=8)
(Fraction(79, 16), Fraction(79, 16), Fraction(79, 16))
"""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import product

from engine.circuit import Circuit, Gate, Op
from engine.circuit.model import FIRST_INPUT
from engine.errors import InputError

__all__ = [
    "PAPER_WORD_LENGTH",
    "baseline",
    "caching",
    "check_word_length",
    "gray_code_caching",
    "single_pass",
    "vectorised",
]

PAPER_WORD_LENGTH = 1024
MAX_WORD_LENGTH = 2**20

Steps = Iterator[tuple[int, int, int]]
"""A method at work, so that a race can stop it. Each step gives the pairs of vector and faulty gate that it
tried, how many of them made an output wrong, and the gate evaluations that it took."""

_Element = tuple[Callable[..., int], tuple[int, ...]]


def baseline(circuit: Circuit) -> Fraction:
    """For each vector and each gate, simulate the good circuit and the faulty one.

    Args:
        circuit: The circuit whose coefficient to find.
    """
    return coefficient(circuit, baseline_steps(circuit))


def caching(circuit: Circuit) -> Fraction:
    """The same, but re-evaluate only the gates whose inputs changed since the last vector.

    Args:
        circuit: The circuit whose coefficient to find.
    """
    return coefficient(circuit, caching_steps(circuit, gray=False))


def gray_code_caching(circuit: Circuit) -> Fraction:
    """Caching, in an order that changes one input at a time.

    Args:
        circuit: The circuit whose coefficient to find.
    """
    return coefficient(circuit, caching_steps(circuit, gray=True))


def single_pass(circuit: Circuit) -> Fraction:
    """One pass a vector, in which each gate carries its value under every fault that can reach it.

    Args:
        circuit: The circuit whose coefficient to find.
    """
    return coefficient(circuit, single_pass_steps(circuit, 1))


def vectorised(circuit: Circuit, *, word_length: int = PAPER_WORD_LENGTH) -> Fraction:
    """The single pass on integers that hold many vectors, a bit for each.

    Args:
        circuit: The circuit whose coefficient to find.
        word_length: How many vectors an integer holds; a power of two.
    """
    check_word_length(word_length)
    return coefficient(circuit, single_pass_steps(circuit, word_length))


def coefficient(circuit: Circuit, steps: Steps) -> Fraction:
    """Run a method to its end."""
    return Fraction(sum(errors for _, errors, _ in steps), 2 ** len(circuit.inputs))


def check_word_length(word_length: int) -> None:
    """Raise `InputError` unless the words divide the vectors evenly, which number a power of two.

    Args:
        word_length: How many vectors a word is to hold.
    """
    if not 1 <= word_length <= MAX_WORD_LENGTH or word_length.bit_count() != 1:
        message = f"The word length must be a power of two from 1 to {MAX_WORD_LENGTH:,}, such as 64 or 1024."
        raise InputError(message, "word_length")


def baseline_steps(circuit: Circuit) -> Steps:
    """A step for each vector and gate."""
    elements, outputs = _elements(circuit, 1), [output.net for output in circuit.outputs]

    def process(inputs: Sequence[int], errors: Sequence[int]) -> list[int]:
        values = [0, 1, *inputs]
        for (operation, arguments), error in zip(elements, errors, strict=True):
            values.append(operation(*[values[net] for net in arguments]) ^ error)
        return [values[net] for net in outputs]

    no_errors = [0] * len(elements)
    for inputs in product((0, 1), repeat=len(circuit.inputs)):
        errors = no_errors.copy()
        for gate in range(len(elements)):
            errors[gate - 1], errors[gate] = 0, 1
            yield 1, process(inputs, no_errors) != process(inputs, errors), 2 * len(elements)


def caching_steps(circuit: Circuit, *, gray: bool) -> Steps:
    """A step for each gate and vector."""
    elements, outputs = _elements(circuit, 1), [output.net for output in circuit.outputs]
    for faulty in range(circuit.first_gate, len(circuit.names)):
        good, bad = _Cache(circuit, elements, None), _Cache(circuit, elements, faulty)
        last = 0
        for count in range(2 ** len(circuit.inputs)):
            vector = count ^ (count >> 1) if gray else count
            changed = vector ^ last
            toggled = [FIRST_INPUT + bit for bit in range(changed.bit_length()) if (changed >> bit) & 1]
            evaluations, last = good.toggle(toggled) + bad.toggle(toggled), vector
            yield 1, any(good.values[net] != bad.values[net] for net in outputs), evaluations


class _Cache:
    """A circuit that remembers its values, with at most one gate inverted. Its inputs start at 0."""

    def __init__(self, circuit: Circuit, elements: Sequence[_Element], faulty: int | None) -> None:
        self.circuit, self.elements, self.faulty = circuit, elements, faulty
        self.values = [0, 1] + [0] * (len(circuit.names) - FIRST_INPUT)
        self.stale = set(range(circuit.first_gate, len(circuit.names)))

    def toggle(self, inputs: Iterable[int]) -> int:
        """Invert these inputs and bring the gates up to date, in order. Returns how many were evaluated."""
        values, fanouts, first_gate = self.values, self.circuit.fanouts, self.circuit.first_gate
        stale, self.stale = self.stale, set()
        for net in inputs:
            values[net] ^= 1
            stale.update(fanouts[net])
        waiting = sorted(stale)
        while waiting:
            net = heapq.heappop(waiting)
            operation, arguments = self.elements[net - first_gate]
            value = operation(*[values[source] for source in arguments]) ^ (net == self.faulty)
            if value != values[net]:
                values[net] = value
                for reader in fanouts[net]:
                    if reader not in stale:
                        stale.add(reader)
                        heapq.heappush(waiting, reader)
        return len(stale)


def single_pass_steps(circuit: Circuit, word_length: int) -> Steps:
    """A step for each word of vectors."""
    inner = min(word_length.bit_length() - 1, len(circuit.inputs))
    one = (1 << (1 << inner)) - 1
    elements = _elements(circuit, one)
    for outer in product((0, one), repeat=len(circuit.inputs) - inner):
        good = [0, one, *_counting_words(inner), *outer]
        by_fault: list[dict[int, int]] = [{} for _ in good]
        for net, (operation, arguments) in enumerate(elements, circuit.first_gate):
            good.append(operation(*[good[source] for source in arguments]))
            values = {
                fault: operation(*[by_fault[source].get(fault, good[source]) for source in arguments])
                for fault in set().union(*[by_fault[source] for source in arguments])
            }
            values[net] = good[net] ^ one
            by_fault.append(values)
        wrong: dict[int, int] = {}
        for output in circuit.outputs:
            for fault, value in by_fault[output.net].items():
                wrong[fault] = wrong.get(fault, 0) | (value ^ good[output.net])
        yield len(elements) << inner, sum(map(int.bit_count, wrong.values())), sum(map(len, by_fault))


def _counting_words(inputs: int) -> list[int]:
    """A word for each input, which between them hold every vector."""
    words: list[int] = []
    for length in (1 << bit for bit in range(inputs)):
        # Double the vectors: the earlier inputs repeat, and the new one is 1 in the upper half.
        words = [*((word << length) | word for word in words), ((1 << length) - 1) << length]
    return words


def _elements(circuit: Circuit, one: int) -> list[_Element]:
    """The paper's structure: each gate as an operation and the indices of its arguments."""
    common: dict[tuple[Op, int], Callable[..., int]] = {
        (Op.BUF, 1): lambda a: a,
        (Op.NOT, 1): lambda a: a ^ one,
        (Op.AND, 2): lambda a, b: a & b,
        (Op.NAND, 2): lambda a, b: (a & b) ^ one,
        (Op.OR, 2): lambda a, b: a | b,
        (Op.NOR, 2): lambda a, b: (a | b) ^ one,
        (Op.XOR, 2): lambda a, b: a ^ b,
        (Op.XNOR, 2): lambda a, b: a ^ b ^ one,
    }

    def general(gate: Gate, *operands: int) -> int:
        return gate.apply(operands, one)

    return [
        (common.get((gate.op, len(gate.fanin))) or partial(general, gate), gate.fanin)
        for gate in circuit.gates
    ]
