"""Lessons on the web. A step is an ordinary lab page, with the lesson above it."""

from functools import cache
from typing import NamedTuple

from flask import Blueprint, abort, current_app, redirect, render_template, request, url_for
from jinja2 import Template, UndefinedError
from werkzeug import Response

from webapp.lessons import Lesson, Step, lessons
from webapp.results import Result
from webapp.status import State
from webapp.web.visit import Visit, address, page_url, projector_argument

blueprint = Blueprint("lessons", __name__, url_prefix="/lessons")
blueprint.add_app_template_global(lessons, "all_lessons")


class Place(NamedTuple):
    """Where in a lesson a page stands."""

    name: str
    lesson: Lesson
    number: int
    step: Step
    changed: bool
    """Whether the user has changed the step's input, so that its explanation no longer applies."""
    explanation: str


@blueprint.get("")
def index() -> str:
    """The list of lessons."""
    return render_template("lessons/index.html")


@blueprint.get("/<name>", defaults={"number": None})
@blueprint.get("/<name>/<int:number>")
def step(name: str, number: int | None) -> Response:
    """A step's permanent address."""
    number = 1 if number is None else number
    found = _step(name, number) or abort(404)
    return redirect(page_url(found.kind, **found.query, lesson=name, step=number))


@blueprint.app_template_global()
def lesson_url(name: str | None = None, number: int = 1) -> str:
    """The address of a step, or of the list."""
    path = url_for("lessons.step", name=name, number=number) if name else url_for("lessons.index")
    return address(path, projector_argument())


@blueprint.app_template_global()
def place_in_lesson(visit: Visit) -> Place | None:
    """The step that this page was opened for, if any."""
    name, number = request.values.get("lesson", ""), request.values.get("step", 0, int)
    found = _step(name, number)
    if not found or found.kind != visit.analysis.kind:
        return None
    changed = not visit.checked or visit.checked.id != found.checked().id
    done = visit.status is not None and visit.status.state is State.DONE
    explanation = _explanation(found, visit.encoded) if visit.encoded and done and not changed else ""
    return Place(name, lessons()[name], number, found, changed, explanation)


def _step(name: str, number: int) -> Step | None:
    stops = lessons()[name].stops if name in lessons() else ()
    return stops[number - 1] if 1 <= number <= len(stops) else None


def _explanation(step: Step, result: Result) -> str:
    try:
        return _template(step.explanation).render(result=result.data)
    except UndefinedError:
        return "This server's limits cut the analysis short. What it reached is below."


@cache
def _template(text: str) -> Template:
    return current_app.jinja_env.overlay(autoescape=False).from_string(text)
