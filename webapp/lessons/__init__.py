"""Guided demonstrations. A lesson is a TOML file in this folder; docs/teaching.md gives the format."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.fields import Model


class Step(Model):
    """A question, a prediction, and the analysis that settles it."""

    title: str
    question: str
    choices: tuple[str, ...] = ()
    right: int | None = None
    """The index of the right choice."""
    explanation: str
    """A Jinja template over the JSON `result`, so that no number is written by hand."""
    holds: str
    """What the text claims, as a Jinja expression over `result`. The tests check it."""
    kind: str
    query: dict[str, str]
    """The query string of the lab page: form fields, and perhaps `example`."""

    def checked(self) -> CheckedRequest:
        """The request that the step's page opens with."""
        analysis = ANALYSES[self.kind]
        page = analysis.page
        base = page.examples[self.query["example"]].values if "example" in self.query else {}
        return CheckedRequest.of_form(analysis, {**page.defaults, **base, **self.query})


class Lesson(Model):
    """A few steps, then an exercise."""

    title: str
    summary: str
    for_teacher: str
    steps: tuple[Step, ...]
    exercise: Step

    @property
    def stops(self) -> tuple[Step, ...]:
        """Everything that has a link: the steps and the exercise."""
        return (*self.steps, self.exercise)


@cache
def lessons() -> dict[str, Lesson]:
    """Every lesson by its name, in teaching order. `3-name.toml` is the third."""
    sources = [file for file in files(__name__).iterdir() if file.name.endswith(".toml")]
    found: dict[str, Any] = {
        file.name.removesuffix(".toml").partition("-")[2]: tomllib.loads(file.read_text("utf-8"))
        for file in sorted(sources, key=lambda file: int(file.name.partition("-")[0]))
    }
    return {name: Lesson.model_validate(content) for name, content in found.items()}
