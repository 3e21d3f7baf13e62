"""The JSON API."""

import json
from collections.abc import Iterable
from http import HTTPStatus

from flask import Blueprint, Response, abort, jsonify, request, url_for

from engine import InputError, Problem
from webapp.checked_request import CheckedRequest
from webapp.status import State, Status
from webapp.web.openapi import openapi_document
from webapp.web.services import services, viewer

blueprint = Blueprint("api", __name__, url_prefix="/api/v1")


@blueprint.post("/analyses")
def submit() -> Response:
    """Start an analysis."""
    try:
        checked = CheckedRequest.parse(request.get_data())
    except InputError as error:
        return problems_reply(error.problems, HTTPStatus.UNPROCESSABLE_ENTITY)
    return _reply(checked, services().permalinks.submit(checked, viewer()))


@blueprint.get("/analyses/<id:id>")
def follow(id: str) -> Response:
    """Ask how an analysis stands."""
    checked = services().permalinks.request_of(id) or abort(404)
    return _reply(checked, services().permalinks.follow(checked, viewer()))


@blueprint.delete("/analyses/<id:id>")
def cancel(id: str) -> Response:
    """Stop waiting for an analysis. Its link stays."""
    checked = services().permalinks.request_of(id) or abort(404)
    status = services().permalinks.cancel(checked, viewer())
    return _reply(checked, status, HTTPStatus.OK if status.state is State.CANCELLED else None)


@blueprint.get("/openapi.json")
def openapi() -> Response:
    """This API, described."""
    return jsonify(openapi_document() | {"servers": [{"url": f"{request.script_root}/api/v1"}]})


def problems_reply(problems: Iterable[Problem], code: int) -> Response:
    """The reply to a request that failed."""
    errors = [
        {"message": problem.message, "field": problem.field}
        | ({"line": problem.line} if problem.line else {})
        | ({"file": problem.file} if problem.file else {})
        for problem in problems
    ]
    return Response(json.dumps({"errors": errors}), code, mimetype="application/json")


def _reply(checked: CheckedRequest, status: Status, code: int | None = None) -> Response:
    if status.state is State.FAILED:
        return problems_reply(status.problems, status.http_code)
    head: dict[str, object] = {
        "id": checked.id,
        "url": url_for("pages.permalink", id=checked.id),
        "status": status.state,
    }
    if status.objections:
        head["objections"] = [str(problem) for problem in status.objections]
    # Results are JSON already, and can be megabytes of it.
    encoded = {"interim": status.result.body} if status.result else {}
    if status.state is State.DONE:
        encoded = {"request": checked.canonical, "result": encoded["interim"]}
    else:
        head |= {"progress": round(status.progress, 4), "stage": status.stage}
    tail = b"".join(b', "%s": %s' % (name.encode(), body) for name, body in encoded.items())
    return Response(
        json.dumps(head).encode()[:-1] + tail + b"}", code or status.http_code, mimetype="application/json"
    )
