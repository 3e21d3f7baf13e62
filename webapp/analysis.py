"""What one row of the table of analyses holds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, Literal, TypeVar, get_type_hints

from engine import Budget
from webapp.fields import FormValues, Request
from webapp.views import View
from webapp.views.reading import Reading, RoleTable

R = TypeVar("R", bound=Request)
T = TypeVar("T")

TabGroup = Literal["analyse", "improve", "learn"]
"""What the user wants of a page, in the order in which the groups of tabs stand."""


@dataclass(frozen=True)
class Example:
    """A filled-in form. `?example=<name>` is a permanent link, so a released example never changes."""

    title: str
    values: FormValues


@dataclass(frozen=True)
class Page:
    """Where an analysis lives. Its templates are `<lab>/<kind>_form.html` and `<lab>/<kind>_result.html`."""

    path: str
    title: str
    """A word or two, for the tab."""
    question: str
    """The question that the page answers."""
    examples: Mapping[str, Example] = field(default_factory=dict)
    """The gallery. The page opens with the first."""
    defaults: FormValues = field(default_factory=dict)
    """Form values for the fields that a query string leaves out."""
    inherits: tuple[str, ...] = ()
    """The form fields it takes over from another kind's page, the main input first."""
    live: bool = False
    """Updates as the form changes, keeps its request in the query string, and stores nothing."""
    listed: bool = True
    """Has a tab and a form. An unlisted page serves a part of another one."""
    waits_for_submit: bool = False
    """Is slow or needs more input, so arriving from another tab only fills in the form."""
    scripts: tuple[str, ...] = ()
    """JavaScript modules and style sheets under static/."""
    button: str = "Analyse"
    stamp: Callable[[FormValues], str] | None = None
    """What the form should remember of the values that it is served with. It posts that back as `stamp`."""
    settle: Callable[[FormValues], FormValues] | None = None
    """Turns a posted form into the values to analyse and to show, where some are commands or out of date."""
    panel: str = ""
    """The template that answers `view=panel`: a piece of the result that the page fetches when it is wanted."""
    group: TabGroup = "analyse"
    """The group that its tab stands in."""
    suggested: Mapping[str, str] = field(default_factory=dict)
    """Form values that a new visit starts with: the bare address, the gallery's links, and a form that waits.
    Unlike `defaults`, they change no address that names a request, so they may change between releases."""

    @property
    def lab(self) -> str:
        """The lab's name, which is also its folder in templates/ and static/."""
        return self.path.split("/")[1]


@dataclass(frozen=True)
class Analysis(Generic[R, T]):
    """One kind of analysis: its request `R`, the function from that to its result `T`, and its view."""

    kind: str
    request: type[R]
    run: Callable[[R, Budget], T]
    """Calls the engine, in a worker process. Interim results must be of the same type as the final one."""
    view: Callable[[R, T], View]
    """Presents the result, in the web process, so it must be quick."""
    python: Callable[[R], str]
    """The lines that reproduce the result with `faultlab`, leaving it in `result`."""
    page: Page
    readings: Callable[[R, T], Sequence[Reading]] | None = None
    """How the request's text fields were read, for the kinds that have to interpret one."""
    table_of_refused: Callable[[R], RoleTable | None] | None = None
    """The first rows of a table that was refused, for the user to say what its columns are. It must be quick."""
    revision: int = 1
    """Raised when results change, which makes cached ones be computed again."""
    kill_after: float | None = None
    """Seconds after which the worker is killed, for work that cannot watch a deadline itself."""
    warm_up: Callable[[], None] | None = None
    """Compiles what `run` needs. `faultlab warm` calls it."""

    @cached_property
    def result(self) -> type[T]:
        """What stored results are decoded into: the return type of `run`."""
        kind: type[T] = get_type_hints(self.run)["return"]
        return kind
