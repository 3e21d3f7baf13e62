"""A clocked design that is new to the lab's first page goes on to the page of upsets.

Only that page's own form asks for this, with the field `opening`, so every address stays on the cut view. The field
holds the link that the form was served for, which tells a new design from an edit of one that is there on purpose.
Whether a design has flip-flops is known from its schematic, which either page would fetch anyway.
"""

from dataclasses import replace
from http import HTTPStatus

from flask import Response, redirect, request, url_for
from werkzeug import Response as BaseResponse

from engine import InputError
from webapp.checked_request import CheckedRequest
from webapp.fields import FormValues, is_blank
from webapp.labs.circuits import schematic, sensitivity, upset
from webapp.status import State, Status
from webapp.store import StoreError
from webapp.web.forms import inherited
from webapp.web.replies import is_htmx, reply
from webapp.web.services import services, viewer
from webapp.web.visit import Visit, address, projector_argument

FIELD = "opening"
_CARRIED = ("input_probabilities", "seconds", "seed")
"""Fields that both pages have, and that a schematic's request may lack."""


def is_opening(visit: Visit) -> bool:
    """Whether it is yet to be decided which page this input belongs on."""
    return (
        visit.analysis is sensitivity.ANALYSIS and FIELD in request.values and "lesson" not in request.values
    )


def reply_unless_it_stays(visit: Visit) -> BaseResponse | None:
    """The way to the page of upsets, or progress while the design is read. None if it stays on this page."""
    try:
        return _decide(visit)
    except (InputError, StoreError):  # the page's own analysis reports these
        return None


def _decide(visit: Visit) -> BaseResponse | None:
    permalinks = services().permalinks
    if sensitivity.asks_for_the_cut(CheckedRequest.of_form(visit.analysis, visit.values).request):
        return None
    wiring = _schematic_of(visit.values)
    earlier = permalinks.request_of(request.values[FIELD]) if request.values[FIELD].isalnum() else None
    earlier = earlier and _schematic_of(earlier.request.to_form())
    if earlier and earlier.id == wiring.id:
        return None
    if request.args.get("view") == "stopped":
        permalinks.cancel(wiring, viewer())
        return reply(replace(visit, status=Status(State.CANCELLED)))
    status = (permalinks.submit if request.method == "POST" else permalinks.follow)(wiring, viewer())
    if status.pending:
        return _waiting(visit, wiring, status)
    outputs = _clocked_outputs(wiring, status)
    if outputs is None or (
        earlier and outputs == _clocked_outputs(earlier, permalinks.follow(earlier, viewer()))
    ):
        return None
    return _on_to_upsets(visit.values)


def _schematic_of(values: FormValues) -> CheckedRequest:
    return CheckedRequest.of_form(schematic.ANALYSIS, inherited(schematic.ANALYSIS, values))


def _clocked_outputs(wiring: CheckedRequest, status: Status) -> frozenset[str] | None:
    """The outputs and next states of a design whose upsets could be seen; None for any other."""
    if status.state is not State.DONE or not status.result:
        return None
    return schematic.clocked_outputs(wiring.decode(status.result))


def _waiting(visit: Visit, wiring: CheckedRequest, status: Status) -> BaseResponse:
    carried = {name: value for name, value in _carried(visit.values).items() if "=" not in str(value)}
    visit.arguments = {"from": wiring.id, FIELD: request.values[FIELD], **carried}
    if request.method == "POST" and not is_htmx():
        return redirect(visit.here(), HTTPStatus.SEE_OTHER)
    # Back should not return to an address that only leads on again.
    return reply(replace(visit, status=status, history="Keep"))


def _on_to_upsets(values: FormValues) -> BaseResponse | None:
    checked = CheckedRequest.of_form(
        upset.ANALYSIS, inherited(upset.ANALYSIS, values) | dict(_carried(values))
    )
    if services().permalinks.submit(checked, viewer()).state is State.FAILED:
        return None
    target = address(url_for("pages.permalink", id=checked.id), {"opened": 1, **projector_argument()})
    return Response(headers={"HX-Redirect": target}) if is_htmx() else redirect(target, HTTPStatus.SEE_OTHER)


def _carried(values: FormValues) -> FormValues:
    return {name: values[name] for name in _CARRIED if not is_blank(values.get(name, ""))}
