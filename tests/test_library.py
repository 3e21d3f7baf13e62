"""`import faultlab`, and what holds for every public function."""

import inspect
import re
import subprocess
import sys

import pandas as pd
import pytest

import faultlab
from tests.releases.surface import public_modules
from tests.support.requests import C17
from tests.support.servers import ROOT

PUBLIC_FUNCTIONS = {
    f"{value.__module__}.{name}": value
    for module in public_modules()
    for name in module.__all__
    if inspect.isfunction(value := inspect.unwrap(getattr(module, name)))
}


@pytest.fixture
def netlist_file(tmp_path):
    def write(text):
        (path := tmp_path / "circuit.txt").write_text(text, "utf-16")
        return path

    return write


def test_a_file_is_analysed_in_one_line(netlist_file):
    assert faultlab.analyse_circuit(faultlab.load(str(netlist_file(C17)))).sensitivity == 79 / 16


def test_importing_it_loads_nothing_else():
    code = "import faultlab, sys; sys.exit('engine' in sys.modules or 'numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_every_name_is_found_and_no_other():
    assert all(getattr(faultlab, name).__name__.endswith(name) for name in dir(faultlab))
    assert not hasattr(faultlab, "errors")


def test_loading_warns_of_doubts_until_they_are_answered(netlist_file, recwarn):
    path = netlist_file("alarm = EN + RST")
    assert len(faultlab.load(path, products="letters").inputs) == 5
    assert not recwarn
    with pytest.warns(faultlab.DoubtWarning, match=r"circuit\.txt:1: 'EN', 'RST'"):
        circuit = faultlab.load(path)
    result = faultlab.analyse_circuit(circuit)
    assert result.doubts == circuit.doubts != ()
    assert "doubt: 'EN', 'RST'" in repr(result)


def test_a_mistake_names_its_file_and_line(netlist_file):
    with pytest.raises(faultlab.InputError, match=r"(?s)line 2: .*circuit\.txt"):
        faultlab.load(netlist_file("t = a & b\ny = t &"))


@pytest.mark.parametrize("name", PUBLIC_FUNCTIONS)
def test_a_public_function_explains_each_parameter(name):
    function = PUBLIC_FUNCTIONS[name]
    explained = " ".join(re.findall(r"^ +([\w, ]+): \S", inspect.getdoc(function), re.MULTILINE))
    assert set(inspect.signature(function).parameters) <= set(re.findall(r"\w+", explained))


def test_results_print_briefly_and_their_tables_are_data_frames():
    circuit = faultlab.circuit.examples.multiplier(6)
    parts = [faultlab.phase.Component("pump", *[faultlab.parse_law("exponential(rate=1)")] * 2, 2)]
    analysis = faultlab.analyse_circuit(circuit)
    results = [
        circuit,
        analysis,
        faultlab.error_curve(circuit, budget=faultlab.Budget(0.5)),
        faultlab.analyse_counter(faultlab.counter.Counter(10, p1=0.9, p2=0.8), 1000),
        faultlab.fit_data(faultlab.read_life_data("3\n5\n8+\n13"), order=1),
        faultlab.analyse_availability(parts, samples=0),
    ]
    for result in results:
        assert len(repr(result)) < 1500, type(result)
    table = pd.DataFrame(analysis.gates)
    assert list(table["name"]) == [gate.name for gate in circuit.gates]
    assert table["observability"].sum() == pytest.approx(analysis.sensitivity)
