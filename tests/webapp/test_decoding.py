"""Stored JSON comes back as the types that it was written from, also when an older release wrote it."""

import json
import math
import shutil
import sqlite3
import zlib
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from flask import render_template, render_template_string
from jinja2 import UndefinedError

from engine import Budget
from engine.arrays import Floats
from webapp.checked_request import CheckedRequest
from webapp.decoding import from_json
from webapp.encoding import to_json
from webapp.results import Result
from webapp.status import State, Status
from webapp.web.downloads import as_csv
from webapp.web.visit import Visit

RELEASES = sorted((Path(__file__).parents[1] / "releases").glob("v*/faultlab.sqlite3"))


class Row(NamedTuple):
    name: str
    bounds: tuple[float, float] | None
    share: Fraction = Fraction(1)


@dataclass(frozen=True)
class Note:
    name: str
    formula: int | str | tuple


@dataclass(frozen=True)
class Report:
    rows: tuple[Row, ...]
    mixed: tuple[Row | Note, ...]
    by_name: dict[str, tuple[Row, ...]]
    mean: float = 0.0


def test_records_come_back_as_they_were():
    rows = (Row("a", None, Fraction(5, 8)), Row("b", (0.25, 0.5), Fraction(0)))
    report = Report(rows, (Note("n", ("not", ("or", "a", 1))), rows[1]), {"none": (), "both": rows}, 1.5)
    decoded = from_json(Report, json.loads(json.dumps(to_json(report))))
    assert repr(decoded) == repr(report)


def test_a_missing_field_takes_its_default_and_a_dropped_one_is_ignored():
    stored = {"rows": [{"name": "a", "bounds": None, "old": 1}], "mixed": [], "by_name": {}, "older": 2}
    assert from_json(Report, stored) == Report((Row("a", None, Fraction(1)),), (), {}, 0.0)


def test_a_missing_field_with_no_default_is_named():
    with pytest.raises(TypeError, match="bounds"):
        from_json(Row, {"name": "a"})


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_null_is_nan_unless_the_type_allows_none(value):
    assert math.isnan(from_json(float, to_json(value)))
    assert from_json(float | None, to_json(value)) is None
    matrix = from_json(Floats, to_json(np.array([[1, value]])))
    np.testing.assert_array_equal(matrix, [[1, math.nan]])


def test_a_result_is_decoded_once():
    result = Result.of(Row("a", None), 1)
    assert result.decoded(Row) is result.decoded(Row)


def visit_of(checked, result):
    status = Status(State.DONE, result=result)
    return Visit(checked.analysis, checked.request.to_form(), "/", {}, checked, status, stored=True)


@pytest.mark.parametrize("database", RELEASES, ids=lambda path: path.parent.name)
def test_every_released_result_shows_as_it_was_stored(database, client, tmp_path):
    query = "SELECT requests.body, results.body FROM requests JOIN results USING (id)"
    with closing(sqlite3.connect(shutil.copy(database, tmp_path / "release.sqlite3"))) as connection:
        stored = [map(zlib.decompress, row) for row in connection.execute(query)]
    assert stored
    for request, body in stored:
        visit = visit_of(CheckedRequest.restore(request), Result(body, 1))
        with client.application.test_request_context():
            assert 'id="sentence"' in render_template("lab/page.html", visit=visit)
        view = visit.view
        files = [as_csv(table.all_rows()) for table in view.tables.values()]
        files += [as_csv(chart.rows()) for chart in view.charts.values()]
        assert all(files + [write() for write in view.files.values()])


@pytest.mark.parametrize("field", ["result.sensitivty", "result.netlist.gatse", "view.extra.nothing"])
@pytest.mark.parametrize("use", ["{{ FIELD }}", "{% if FIELD %}yes{% endif %}"])
def test_a_template_fails_on_a_field_that_does_not_exist(client, field, use):
    checked = CheckedRequest.of({"kind": "circuit", "netlist": "y = a & b"})
    visit = visit_of(checked, checked.compute(Budget()))
    with client.application.test_request_context(), pytest.raises(UndefinedError):
        render_template_string(use.replace("FIELD", field), result=visit.result, view=visit.view)
