"""Shared by the tests of readers and writers."""

import subprocess
from itertools import product

import pytest

from engine.errors import InputError
from engine.netlist import read_netlist
from tests.support.circuits import output_bits
from tests.support.needs import program


def assert_computes(circuit, **expected):
    """Each output against a function, or a Python expression, of the inputs by name. `y[0]` is `y_0`."""
    inputs, outputs = (list(map(_plain, names)) for names in (circuit.inputs, output_names(circuit)))
    for vector in product((0, 1), repeat=len(inputs)):
        bits = dict(zip(outputs, output_bits(circuit, vector), strict=True))
        for name, expression in expected.items():
            values = dict(zip(inputs, vector, strict=True))
            assert bits[name] == eval(expression, {}, values) & 1, (name, values)


def _plain(name):
    return name.replace("[", "_").replace("]", "").replace(".", "_")


def output_names(circuit):
    return [output.name for output in circuit.outputs]


def gate_names(circuit):
    return [gate.name for gate in circuit.gates]


def truth_tables(circuit, inputs=None):
    """Each output's truth table by name, over `inputs` in that order."""
    inputs = inputs or sorted(circuit.inputs)
    size = 1 << len(inputs)
    columns = {name: int(("1" * 2**at + "0" * 2**at) * (size >> at + 1), 2) for at, name in enumerate(inputs)}
    values = circuit.evaluate([columns[name] for name in circuit.inputs], (1 << size) - 1)
    return dict(zip(output_names(circuit), circuit.output_values(values), strict=True))


def circuit_of(source, **options):
    return read_netlist(source, **options).circuit


def notes_of(source, **options):
    return " ".join(read_netlist(source, **options).notes)


def doubts_of(source, **options):
    return " ".join(read_netlist(source, **options).doubts)


def problems_of(source, **options):
    with pytest.raises(InputError) as caught:
        read_netlist(source, **options)
    return caught.value.problems


def assert_refused(source, line, *words, field="netlist", **options):
    first = problems_of(source, **options)[0]
    assert (first.field, first.line) == (field, line), first
    for word in words:
        assert word in first.message, first


def yosys(script, folder):
    return _run([program("yosys"), "-q", "-p", script], folder)


def abc(script, folder):
    return _run([program("berkeley-abc", "abc", "yosys-abc"), "-q", script], folder)


def _run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
