"""A result to take away. File names are ours, never the user's."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath

import segno
from flask import Response, abort

from webapp.checked_request import CheckedRequest
from webapp.fields import Files, FormValue, content
from webapp.labs.circuits import gate_level
from webapp.status import State, Status
from webapp.views import View
from webapp.views.snippets import input_file
from webapp.web.api import problems_reply
from webapp.web.services import services
from webapp.web.visit import Visit

_TYPES = {".json": "application/json", ".csv": "text/csv", ".input": "application/octet-stream"}
_FORMULA_STARTS = ("=", "+", "-", "@")
_WRITING_SECONDS = 10.0


def download(visit: Visit, name: str) -> Response:
    """The named file of a visit; or, while there is no result, its status as JSON."""
    status = visit.status or abort(404)
    if name == "qr.svg":
        return _qr_code(visit.link())
    if status.state is State.FAILED:
        return problems_reply(status.problems, status.http_code)
    if not (visit.view and status.result):
        return _not_ready(status)
    if field := {each.synthesised_file: each.field for each in visit.view.readings}.get(name):
        return _synthesised_netlist(visit, field, name)
    given = _input(visit, name)
    body = status.result.body if name == "result.json" else given or _output(visit.view, name)
    response = Response(body, mimetype=_TYPES.get(PurePosixPath(name).suffix, "text/plain"))
    if status.pending and name == "result.json":
        response.status_code = status.http_code
    prefix = "" if status.state is State.DONE or given else "interim-"
    response.headers.set("Content-Disposition", "attachment", filename=prefix + name)
    return response


def _not_ready(status: Status) -> Response:
    waiting = {"status": status.state, "progress": status.progress, "stage": status.stage}
    return Response(json.dumps(waiting), status.http_code, mimetype="application/json")


def _synthesised_netlist(visit: Visit, field: str, name: str) -> Response:
    """A worker writes it from the stored synthesis. If that takes long, a browser is told to ask again."""
    checked = CheckedRequest.of_form(gate_level.ANALYSIS, gate_level.form_for(visit.values, field))
    status = services().scheduler.finish(checked, _WRITING_SECONDS)
    if status.state is State.FAILED:
        return problems_reply(status.problems, status.http_code)
    if not status.result:
        response = _not_ready(status)
        response.headers["Refresh"] = "1"
        return response
    response = Response(checked.decode(status.result).verilog, mimetype="text/plain")
    response.headers.set("Content-Disposition", "attachment", filename=name)
    return response


def as_csv(rows: Iterable[Sequence[object]]) -> str:
    """CSV that spreadsheets open as UTF-8, and in which text cannot pass for a formula."""
    stream = io.StringIO()
    csv.writer(stream).writerows([_cell(value) for value in row] for row in rows)
    return "\ufeff" + stream.getvalue()


def _cell(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) else value


def _input(visit: Visit, name: str) -> str | bytes | None:
    if not visit.checked:
        return None
    if name == "request.json":
        return visit.checked.canonical
    texts = {
        input_file(field): value for field, value in visit.checked.request if isinstance(value, FormValue)
    }
    if isinstance(text := texts.get(name), Files):
        return json.dumps([file.model_dump() for file in text.uploads()], indent=1)
    return None if text is None else content(text)


def _output(view: View, name: str) -> str:
    if name in view.files:
        return view.files[name]()
    if table := {f"{key}.csv": table for key, table in view.tables.items()}.get(name):
        return as_csv(table.all_rows())
    chart = {f"{key}-chart.csv": chart for key, chart in view.charts.items()}.get(name) or abort(404)
    return as_csv(chart.rows())


def _qr_code(link: str) -> Response:
    picture = io.BytesIO()
    try:
        segno.make(link, micro=False).save(picture, kind="svg", light="#fff", omitsize=True)
    except segno.DataOverflowError:
        abort(404)
    return Response(picture.getvalue(), mimetype="image/svg+xml")
