"""The routes of the pages. Every analysis gets the same two: a query string to GET and a form to POST."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from http import HTTPStatus
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from werkzeug import Response

from engine import InputError
from webapp.analyses import ANALYSES
from webapp.analysis import Analysis
from webapp.checked_request import CheckedRequest
from webapp.fields import FormValues, is_blank
from webapp.labs.distributions import mean_in_words
from webapp.results import Keep
from webapp.status import State, Status
from webapp.store import StoreError
from webapp.web import forms, opening
from webapp.web.replies import is_htmx, reply
from webapp.web.services import services, viewer
from webapp.web.visit import MAX_ADDRESS, Visit, address, kept_arguments, page_url, projector_argument

blueprint = Blueprint("pages", __name__)
blueprint.add_app_template_global(page_url)
blueprint.add_app_template_global(kept_arguments)
blueprint.add_app_template_global(projector_argument)


@blueprint.get("/")
def home() -> str:
    """What this is."""
    return render_template("home.html")


@blueprint.post("/lifetimes/mean")
def law_mean() -> Response:
    """The line under a field for a distribution, for the text being typed."""
    return Response(mean_in_words(request.form.get("law", "")), mimetype="text/plain")


@blueprint.get("/r/<id:id>")
def permalink(id: str) -> Response:
    """A stored analysis, with its form filled in. A query that changes the request leads to its own page."""
    visit = _visit_of_link(id)
    if any(name in visit.values or forms.is_field(visit.analysis, name) for name in visit.arguments):
        return redirect(address(url_for(f"pages.{visit.analysis.kind}"), {"from": id, **request.args}))
    return reply(_with_status(visit, lambda checked: services().permalinks.follow(checked, viewer())))


@blueprint.post("/r/<id:id>/cancel")
def cancel(id: str) -> Response:
    """Stop waiting for an analysis."""
    visit = _with_status(_visit_of_link(id), lambda checked: services().permalinks.cancel(checked, viewer()))
    if not is_htmx():
        return redirect(visit.here(), HTTPStatus.SEE_OTHER)
    # The best so far has become the link's result, but whoever cancelled should see that it was cut short.
    if visit.status and visit.status.result and visit.status.result.keep is Keep.TIMED:
        visit.status = replace(visit.status, state=State.CANCELLED)
    return reply(visit)


def _open(analysis: Analysis[Any, Any]) -> Response:
    """The page that a query string describes."""
    page = analysis.page
    visit, is_complete = _visit_of_query(analysis)
    if page.waits_for_submit and not is_complete:
        return reply(visit)
    if opening.is_opening(visit):
        return opening.reply_unless_it_stays(visit) or _store(replace(visit, arguments={}, history="Push"))
    if request.args.get("view") == "stopped":
        return reply(_with_status(visit, lambda _: Status(State.CANCELLED)))
    return reply(
        _with_status(visit, services().scheduler.compute if page.live else partial(_follow_or_compute, visit))
    )


def _visit_of_query(analysis: Analysis[Any, Any]) -> tuple[Visit, bool]:
    """The form as the query fills it, over an example or a link, and whether that is a whole request."""
    page, given = analysis.page, forms.query_values()
    source, example = request.args.get("from"), request.args.get("example")
    # A query that only picks a gate, say, is about the first example.
    has_input = (
        page.inherits[0] in given if page.inherits else any(forms.is_field(analysis, name) for name in given)
    )
    if not (source or example or has_input):
        example = next(iter(page.examples), None)
    linked = (services().permalinks.request_of(source) or abort(404)) if source and not example else None
    if example:
        base = (page.examples.get(example) or abort(404)).values
    else:
        base = forms.values_of_link(analysis, linked) if linked else {}
    is_complete = bool(example or "lesson" in request.args or (linked and linked.analysis is analysis))
    if request.args.keys() <= {"present"} or (page.waits_for_submit and not is_complete):
        given = {**page.suggested, **given}
    filled = {
        name: text for name, text in given.items() if text.strip() or name in base or name in page.defaults
    }
    visit = Visit(
        analysis,
        {**page.defaults, **base, **given},
        url_for(f"pages.{analysis.kind}"),
        {**({"example": example} if example else {"from": source} if source else {}), **filled},
        example=example or "",
    )
    return visit, is_complete


def _follow_or_compute(visit: Visit, checked: CheckedRequest) -> Status:
    """A page opened by its address still shows its result while no link can be stored."""
    try:
        status = services().permalinks.follow(checked, viewer())
    except StoreError:
        return services().scheduler.compute(checked)
    visit.stored = status.state is not State.FAILED
    return status


def _submit(analysis: Analysis[Any, Any]) -> Response:
    """A posted form, which ends at the address of its result."""
    page, values = analysis.page, forms.posted_values()
    if "switch" in request.form:
        values = {**page.defaults, **page.suggested, **forms.inherited(analysis, values)}
    visit = Visit(analysis, page.settle(values) if page.settle else values, url_for(f"pages.{analysis.kind}"))
    if "switch" in request.form and page.waits_for_submit:
        return reply(visit)
    if page.live and not is_htmx() and (readable := _as_query(analysis, values)):
        return redirect(readable, HTTPStatus.SEE_OTHER)
    if "switch" not in request.form and opening.is_opening(visit):
        return opening.reply_unless_it_stays(visit) or _store(visit)
    return _store(visit)


def _store(visit: Visit) -> Response:
    """Submit a form's analysis, and move to its permalink."""
    _with_status(visit, lambda checked: services().permalinks.submit(checked, viewer()))
    if visit.checked and not visit.problems:
        visit.path, visit.stored = url_for("pages.permalink", id=visit.checked.id), True
        if not is_htmx():
            return redirect(visit.here(), HTTPStatus.SEE_OTHER)
    return reply(visit)


def _as_query(analysis: Analysis[Any, Any], values: FormValues) -> str | None:
    if not all(isinstance(value, str) for value in values.values()):
        return None
    filled = {
        name: value for name, value in values.items() if not is_blank(value) or name in analysis.page.defaults
    }
    readable = address(url_for(f"pages.{analysis.kind}"), {**filled, **kept_arguments()})
    return readable if len(readable) <= MAX_ADDRESS else None


def _visit_of_link(id: str) -> Visit:
    checked = services().permalinks.request_of(id) or abort(404)
    path = url_for("pages.permalink", id=id)
    return Visit(
        checked.analysis, checked.request.to_form(), path, forms.query_values(), checked, stored=True
    )


def _with_status(visit: Visit, status_of: Callable[[CheckedRequest], Status]) -> Visit:
    """Check the form and ask how its analysis stands. Whatever goes wrong is shown beside the intact input."""
    try:
        visit.checked = visit.checked or CheckedRequest.of_form(visit.analysis, visit.values)
        visit.status = status_of(visit.checked)
    except InputError as error:
        visit.status = Status(State.FAILED, problems=error.problems)
    except StoreError as error:
        visit.status = Status.failed(str(error), HTTPStatus.SERVICE_UNAVAILABLE)
    return visit


def _lab_page(analysis: Analysis[Any, Any]) -> Response:
    return _submit(analysis) if request.method == "POST" else _open(analysis)


for _row in ANALYSES.values():
    blueprint.add_url_rule(_row.page.path, _row.kind, partial(_lab_page, _row), methods=["GET", "POST"])
