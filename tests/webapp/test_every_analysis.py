"""What holds for every row of the table of analyses, on every example of its gallery."""

import csv
import io
import json
import re
from dataclasses import replace

import pytest
from plotly.graph_objects import Figure

import faultlab
from engine import Budget
from engine.netlist import write_netlist
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.encoding import fields_of, to_json
from webapp.fields import Upload, content
from webapp.labs.circuits.schematic import wiring_of
from webapp.results import Keep, Result
from webapp.views.snippets import input_file

LISTED = [row for row in ANALYSES.values() if row.page.listed]
# An unlisted kind has no gallery, and takes that of the page that it is a part of.
PART_OF = {
    "schematic": "circuit",
    "gate_level": "circuit",
    "output_errors": "circuit",
    "formulas": "phase",
    "waveform": "upset",
}
EXAMPLES = [
    pytest.param(row, name, id=f"{kind}-{name}")
    for kind, row in ANALYSES.items()
    for name in ANALYSES[PART_OF.get(kind, kind)].page.examples
]

# The fields of a result that the web app adds, and that its Python therefore lacks.
ADDED = {
    "circuit": ("netlist", "places", "equivalent_gates", "groups"),
    **dict.fromkeys(["derivation", "fault", "race", "upset_rate", "prove"], ("netlist",)),
    "upset": ("netlist", "workload", "outputs"),
    "waveform": ("graph",),
    "polynomial": ("netlist", "ageing"),
    "protect": ("netlist", "selective", "triplicated.names_kept", "triplicated.verilog", "triplicated.blif"),
    "two_level": ("netlist", "before", "after", "circuit.names_kept", "circuit.verilog", "circuit.blif"),
    "resynthesize": ("reading", "names_kept", "verilog", "blif"),
    "compare": ("netlist", "other"),
    "counter": ("first_drop", "curve", "heat_map", "closed_form", "transitions"),
    "fit": ("reading.doubt_details",),
}
# For the kinds that spend whatever time they get, the fields that do not depend on how far they came.
CLOCK_FREE = {
    "race": r"sensitivity|sensitivity_fraction|agree|methods\.\d+\.(name|word_length|paper_\w+)",
    "resynthesize": r"equivalent|max_gates|max_depth|(before|converted)\..*",
}


def request_of(row, name):
    page = ANALYSES[PART_OF.get(row.kind, row.kind)].page
    seconds = "0.4" if row.kind in CLOCK_FREE else "600"
    values = {**page.defaults, **page.examples[name].values, "seconds": seconds}
    if row.kind == "waveform":
        values["site"] = (
            request_of(ANALYSES["upset"], name).request.read(Budget()).circuit.flip_flops[0].input
        )
    if row.kind == "output_errors":
        values["gate"] = request_of(ANALYSES["circuit"], name).request.read(Budget()).circuit.gates[0].name
    return CheckedRequest.of_form(row, values)


def leaves(value, path=""):
    """Each number, text and empty list of a JSON value, by its path."""
    if not (isinstance(value, dict | list) and value):
        return {path[1:]: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {place: leaf for key, item in items for place, leaf in leaves(item, f"{path}.{key}").items()}


def as_the_page_has_it(checked, found):
    """A snippet's result, with its circuits as text, and the ages of an error curve set apart."""
    if checked.analysis.kind == "schematic":
        return to_json(wiring_of(found))
    if checked.analysis.kind == "gate_level":
        return {"verilog": found}
    fields = fields_of(found)
    match checked.analysis.kind:
        case "protect":
            circuit, voters = found.triplicated
            circuit = faultlab.clocked.machine_of(circuit).as_circuit() if circuit.flip_flops else circuit
            fields["triplicated"] = {"netlist": write_netlist(circuit, "bench"), "voters": voters}
        case "two_level":
            fields["circuit"] = {"netlist": write_netlist(found.circuit, "bench")}
        case "resynthesize":
            fields["netlist"] = write_netlist(fields.pop("circuit"), "bench")
        case "polynomial" if checked.request.law:
            given, names = len(checked.request.p), ("p", "p_error", "p_error_interval")
            fields["ageing"] = {name: fields[name][given:] for name in names}
            fields |= {name: fields[name][:given] for name in names}
    return to_json(fields)


@pytest.fixture
def differences(tmp_path, monkeypatch):
    """Runs a request's Python, and lists the fields in which it differs from `result`."""
    budgets = []

    def recorded_budget(seconds):
        budgets.append(Budget(seconds))
        return budgets[-1]

    def differences(checked, result, more_code=""):
        for field, value in checked.request:
            if isinstance(value, str | Upload):
                text = content(value)
                (tmp_path / input_file(field)).write_bytes(text.encode() if isinstance(text, str) else text)
        kind, scope = checked.analysis.kind, {}
        exec(checked.analysis.python(checked.request) + more_code, scope)
        reproduced, shown = leaves(as_the_page_has_it(checked, scope["result"])), leaves(result.data)
        added = tuple(f"{name}." for name in ADDED.get(kind, ()))
        paths = reproduced.keys() | {path for path in shown if not f"{path}.".startswith(added)}
        if result.keep is Keep.TIMED or any(budget.clock_decided for budget in budgets):
            paths = {path for path in paths if re.fullmatch(CLOCK_FREE.get(kind, ".*"), path)}
        assert paths
        return sorted(path for path in paths if reproduced.get(path, "absent") != shown.get(path, "absent"))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(vars(faultlab), "Budget", recorded_budget)
    return differences


def computed(checked):
    checked.load_engine()
    return checked.compute(Budget(checked.seconds))


def test_every_kind_has_examples():
    assert {example.values[0].kind for example in EXAMPLES} == ANALYSES.keys()


@pytest.mark.parametrize(("row", "name"), EXAMPLES)
def test_the_form_of_a_stored_request_spells_the_same_request(row, name):
    checked = request_of(row, name)
    stored = CheckedRequest.parse(checked.canonical)
    assert stored.id == checked.id
    assert CheckedRequest.of_form(row, stored.request.to_form()).id == checked.id


@pytest.mark.parametrize(("row", "name"), EXAMPLES)
def test_an_example_has_a_sound_view_and_python_that_reproduces_it(row, name, differences):
    checked, interim = request_of(row, name), []
    checked.load_engine()
    result = checked.compute(Budget(checked.seconds, on_interim=interim.append))
    assert to_json(checked.decode(result)) == result.data
    view = checked.view(result)
    assert view.headline.sentence.endswith(".")
    assert view.method or not row.page.listed
    assert view.readings or not (row.page.listed and {"netlist", "data"} & checked.request.model_fields_set)
    for chart in view.charts.values():
        Figure(chart.figure())  # raises on anything that Plotly does not know
        assert chart.description
    for value in interim[:1]:
        assert checked.view(Result.of(value, result.revision)).headline.sentence
    assert differences(checked, result) == []


@pytest.mark.parametrize(
    ("kind", "changes", "found"),
    [
        ("fault", "p_error=result.p_masked, p_masked=result.p_error", ["p_error", "p_masked"]),
        ("circuit", "outputs=result.outputs[::-1]", ["outputs.0.name", "outputs.1.name"]),
        ("circuit", "sensitivity_interval=()", [f"sensitivity_interval{end}" for end in ("", ".0", ".1")]),
        ("race", "sensitivity=result.sensitivity + 1e-12", ["sensitivity"]),
    ],
)
def test_python_that_gives_another_result_is_found_out(kind, changes, found, differences):
    checked = request_of(ANALYSES[kind], "c17")
    spoil = f"import dataclasses\nresult = dataclasses.replace(result, {changes})"
    assert differences(checked, computed(checked), spoil) == found


def test_python_that_gives_nothing_is_found_out(differences):
    checked = request_of(ANALYSES["circuit"], "c17")
    assert "gates.5.blame" in differences(checked, computed(checked), "result = None")


def test_a_field_that_the_page_lost_is_found_out(differences):
    checked = request_of(ANALYSES["circuit"], "c17")
    result = computed(checked)
    rest = {name: value for name, value in result.data.items() if name != "exact"}
    assert differences(checked, replace(result, body=json.dumps(rest).encode())) == ["exact"]


def test_the_python_of_an_upload_loads_its_download(differences):
    netlist = Upload.of("top.v", b"module m(input a, b, output y); odd u(.p(a), .q(b), .r(y)); endmodule")
    library = "module odd(input p, q, output r); assign r = p & ~q; endmodule"
    checked = CheckedRequest.of({"kind": "circuit", "netlist": netlist, "library": library, "top": "m"})
    assert "faultlab.load(" in checked.analysis.python(checked.request)
    assert differences(checked, computed(checked)) == []


@pytest.mark.parametrize(("row", "name"), EXAMPLES)
def test_the_python_uses_public_names_only(row, name):
    code = row.python(request_of(row, name).request)
    assert set(re.findall(r"^(?:from|import) (\S+)", code, re.M)) - {"fractions", "numpy"} == {"faultlab"}
    for first, second in re.findall(r"\bfaultlab\.(\w+)(?:\.(\w+))?", code):
        assert first in faultlab.__all__
        assert not second or second in getattr(faultlab, first).__all__


@pytest.mark.parametrize("row", LISTED, ids=lambda row: row.kind)
def test_the_page_opens_with_an_example_and_everything_on_it_downloads(row, open_page, client):
    page = open_page(row.page.path)
    assert page.status_code == 200
    assert 'id="sentence"' in page.text
    result = Result(client.get(f"{row.page.path}?download=result.json").data, row.revision)
    view = CheckedRequest.of_example(row, next(iter(row.page.examples))).view(result)
    for name, table in view.tables.items():
        text = client.get(f"{row.page.path}?download={name}.csv").text
        assert len(list(csv.reader(io.StringIO(text)))) == 1 + len(table.rows)
    for name in [*view.files, *(f"{chart}-chart.csv" for chart in view.charts)]:
        assert client.get(f"{row.page.path}?download={name}").text.count("\n") > 1
