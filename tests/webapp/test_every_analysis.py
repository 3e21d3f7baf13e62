"""What holds for every row of the table of analyses, on every example of its gallery."""

import csv
import io
import math

import pytest
from plotly.graph_objects import Figure

from engine import Budget
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.results import Keep, to_json
from webapp.views.snippets import input_file

LISTED = [row for row in ANALYSES.values() if row.page.listed]
EXAMPLES = [pytest.param(row, name, id=f"{row.kind}-{name}") for row in LISTED for name in row.page.examples]


def numbers_in(value):
    if isinstance(value, dict | list):
        return {
            n for item in (value.values() if isinstance(value, dict) else value) for n in numbers_in(item)
        }
    return {value} if isinstance(value, float) and math.isfinite(value) else set()


@pytest.mark.parametrize(("row", "name"), EXAMPLES)
def test_the_form_of_a_stored_request_spells_the_same_request(row, name):
    checked = CheckedRequest.of_example(row, name)
    stored = CheckedRequest.parse(checked.canonical)
    assert stored.id == checked.id
    assert CheckedRequest.of_form(row, stored.request.to_form()).id == checked.id


@pytest.mark.parametrize(
    ("row", "name"), [example for example in EXAMPLES if not example.values[0].page.waits_for_submit]
)
def test_an_example_has_a_sound_view_and_python_that_reproduces_it(row, name, tmp_path, monkeypatch):
    checked = CheckedRequest.of_example(row, name)
    result = checked.compute(Budget(checked.seconds))
    view = row.view(checked.request, result.data)
    assert view.headline.sentence.endswith(".")
    assert view.method
    for chart in view.charts.values():
        Figure(chart.figure())  # raises on anything that Plotly does not know
        assert chart.description

    monkeypatch.chdir(tmp_path)
    for field, value in checked.request:
        if isinstance(value, str):
            (tmp_path / input_file(field)).write_text(value, "utf-8")
    scope = {}
    exec(row.python(checked.request), scope)
    reproduced, shown = numbers_in(to_json(scope["result"])), numbers_in(result.data)
    if result.keep is not Keep.TIMED:
        assert reproduced <= shown


@pytest.mark.parametrize("row", LISTED, ids=lambda row: row.kind)
def test_the_page_opens_with_an_example_and_everything_on_it_downloads(row, open_page, client):
    page = open_page(row.page.path)
    assert page.status_code == 200
    assert 'id="sentence"' in page.text
    result = client.get(f"{row.page.path}?download=result.json").json
    view = row.view(CheckedRequest.of_example(row, next(iter(row.page.examples))).request, result)
    for name, table in view.tables.items():
        text = client.get(f"{row.page.path}?download={name}.csv").text
        assert len(list(csv.reader(io.StringIO(text)))) == 1 + len(table.rows)
    for name in [*view.files, *(f"{chart}-chart.csv" for chart in view.charts)]:
        assert client.get(f"{row.page.path}?download={name}").text.count("\n") > 1
