"""The `formulas` analysis: the derivation, which the synthesis page fetches once its charts are on show."""

from engine import Budget
from engine.phase import Formulas, derive_formulas
from webapp.analysis import Analysis, Page
from webapp.labs.lifetimes.diagrams import DiagramRequest
from webapp.views import Headline, View

SECONDS = 20


class FormulasRequest(DiagramRequest):
    """The Kolmogorov-Chapman equations of a diagram, their solution and its closed forms, in LaTeX."""


def _run(request: FormulasRequest, budget: Budget) -> Formulas:
    return derive_formulas(request.diagram(), budget=budget)


def _view(request: FormulasRequest, result: Formulas) -> View:
    general, numeric = (
        [forms.reliability, forms.density, forms.hazard, *forms.where] if forms else []
        for forms in (result.general, result.numeric)
    )
    everything = [*result.equations, *result.solution, *general, *numeric]
    latex = (
        "\n".join(f"\\begin{{equation*}}\n  {formula}\n\\end{{equation*}}" for formula in everything) + "\n"
    )
    last = general or numeric or ["The closed forms were not reached"]
    return View(
        Headline(f"{last[0]}.", exact=True, basis="exact rational algebra"),
        warnings=result.notes,
        method=[
            "The equations are solved in rational functions of s, and the solution is inverted by residues."
        ],
        files={"derivation.tex": lambda: latex},
        extra={"general": general, "numeric": numeric, "latex": latex, "seconds": SECONDS},
    )


def _python(request: FormulasRequest) -> str:
    return f"""\
import faultlab

result = faultlab.phase.derive_formulas({request.diagram_code()})
print(result.numeric.reliability)
"""


ANALYSIS = Analysis(
    kind="formulas",
    request=FormulasRequest,
    run=_run,
    view=_view,
    python=_python,
    kill_after=SECONDS,
    page=Page(
        path="/lifetimes/formulas",
        title="Formulas",
        question="What are this law's closed forms?",
        inherits=("initial", "transitions"),
        live=True,
        listed=False,
    ),
)
