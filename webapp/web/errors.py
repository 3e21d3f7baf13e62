"""Failures as a helpful page, or for the API as JSON."""

from flask import Blueprint, Response, make_response, render_template, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed

from engine import Problem
from webapp.settings import variable_of
from webapp.store import StoreError
from webapp.web.api import problems_reply
from webapp.web.services import services

blueprint = Blueprint("errors", __name__)

_TITLES = {404: "Nothing is here", 413: "That is too large", 500: "Something broke", 503: "Not just now"}


@blueprint.app_errorhandler(StoreError)
def _store_error(error: StoreError) -> Response:
    return _reply(503, str(error))


@blueprint.app_errorhandler(HTTPException)
def _http_error(error: HTTPException) -> Response:
    code = error.code or 500
    response = _reply(code, _message(code) or error.description or error.name)
    if isinstance(error, MethodNotAllowed):
        response.allow.update(error.valid_methods or ())
    return response


def _message(code: int) -> str | None:
    if code == 404 and request.path.startswith(("/r/", "/api/v1/analyses/")):
        return (
            "This server has no such link. Check that all 20 characters of its code were copied, "
            "and that this is the server it was made on."
        )
    return {
        404: "There is no page at this address.",
        413: f"The request is larger than this server's limit of {services().settings.max_request_mb} MB "
        f"({variable_of('max_request_mb')}). A netlist may be gzipped.",
        500: "faultlab failed on this request. The fault is ours; the server's log has the details.",
    }.get(code)


def _reply(code: int, message: str) -> Response:
    if request.path.startswith("/api/"):
        return problems_reply([Problem(message)], code)
    title = _TITLES.get(code, "That request cannot be served")
    return make_response(render_template("error.html", code=code, title=title, message=message), code)
