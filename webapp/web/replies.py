"""A visit as the browser asked for it: the whole page, one part of it, or a download."""

import threading
import weakref
from http import HTTPStatus

from cachetools import LRUCache
from flask import Response, abort, g, make_response, render_template, request

from webapp.results import Result
from webapp.status import State
from webapp.web.downloads import download
from webapp.web.report import today
from webapp.web.visit import Visit

_MAX_RENDERED_LENGTH = 250_000
_rendered = LRUCache[tuple[object, ...], tuple[weakref.ref[Result], str]](200)
_rendered_lock = threading.Lock()


def is_htmx() -> bool:
    """Whether a page is updating itself."""
    return "HX-Request" in request.headers


def reply(visit: Visit) -> Response:
    """Answer as the query fields `download` and `view` say."""
    # A poll that finds itself at a new address brings the whole page up to date.
    view = "" if visit.history == "Push" else request.args.get("view", "")
    if name := request.args.get("download"):
        return download(visit, name)
    if view == "table" and is_htmx() and visit.view:
        return _render("lab/table.html", visit, name=_table_name(visit))
    if view == "panel" and is_htmx() and visit.view:
        return _render(visit.analysis.page.panel or abort(404), visit)
    if (
        view == "progress"
        and visit.status
        and visit.status.pending
        and request.args.get("shown") == visit.shown
    ):
        return _render("lab/progress.html", visit)
    if not visit.analysis.page.listed:
        return _render("lab/part.html" if is_htmx() else "lab/part_page.html", visit)
    if is_htmx():
        return _update(visit, view)
    g.embedded = view == "embed"
    return _render("lab/embed.html" if g.embedded else "lab/page.html", visit)


def _update(visit: Visit, view: str) -> Response:
    """A new result for a page that is open. The form comes along for the parts of it that may be refreshed."""
    # A poll leaves the form out, as it may hold megabytes, unless there are errors to put in it.
    response = _render("lab/update.html", visit, with_form=view != "progress" or bool(visit.problems))
    response.headers.update({"HX-Retarget": "#result", "HX-Reselect": "#result", "HX-Reswap": "outerHTML"})
    history = visit.history or request.headers.get("Faultlab-History")
    if history in ("Push", "Replace") and not visit.problems:
        response.headers[f"HX-{history}-Url"] = visit.here()
    return response


def _table_name(visit: Visit) -> str:
    name = request.args.get("table", "")
    return name if visit.view and name in visit.view.tables else abort(404)


def _render(template: str, visit: Visit, **context: object) -> Response:
    code = visit.status.http_code if visit.status and visit.problems else HTTPStatus.OK
    # To a page in use, bad input is an ordinary answer; browsers log any other status as an error.
    if is_htmx() and code == HTTPStatus.UNPROCESSABLE_ENTITY:
        code = HTTPStatus.OK
    return make_response(_markup(template, visit, context), code)


def _markup(template: str, visit: Visit, context: dict[str, object]) -> str:
    """A finished page is the same for everyone, so a class that opens one link costs one rendering."""
    result = visit.status and visit.status.state is State.DONE and visit.status.result
    if request.method != "GET" or not result:
        return render_template(template, visit=visit, **context)
    key = (request.url, template, visit.stored, today())
    with _rendered_lock:
        source, markup = _rendered.get(key, (None, ""))
    if not source or source() is not result:
        markup = render_template(template, visit=visit, **context)
        if len(markup) <= _MAX_RENDERED_LENGTH:
            with _rendered_lock:
                _rendered[key] = (weakref.ref(result), markup)
    return markup
