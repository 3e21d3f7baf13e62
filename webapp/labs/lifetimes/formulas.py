"""The `formulas` analysis: the derivation, which the synthesis page fetches once its charts are on show."""

from engine import Budget
from engine.phase import Formulas, derive_formulas
from webapp.analysis import Analysis, Page
from webapp.labs.lifetimes.diagrams import DiagramRequest
from webapp.results import Json
from webapp.views import Headline, View

SECONDS = 20
_FORMS = ("reliability", "density", "hazard")


class FormulasRequest(DiagramRequest):
    """The Kolmogorov-Chapman equations of a diagram, their solution and its closed forms, in LaTeX."""


def _run(request: FormulasRequest, budget: Budget) -> Formulas:
    return derive_formulas(request.diagram(), budget=budget)


def _view(request: FormulasRequest, result: Json) -> View:
    forms: dict[str, list[str]] = {
        name: [result[name][form] for form in _FORMS] + result[name]["where"] if result[name] else []
        for name in ("general", "numeric")
    }
    everything = [*result["equations"], *result["solution"], *forms["general"], *forms["numeric"]]
    latex = (
        "\n".join(f"\\begin{{equation*}}\n  {formula}\n\\end{{equation*}}" for formula in everything) + "\n"
    )
    last = forms["general"] or forms["numeric"] or ["The closed forms were not reached"]
    return View(
        Headline(f"{last[0]}.", exact=True, basis="exact rational algebra"),
        warnings=result["notes"],
        method=[
            "The equations are solved in rational functions of s, and the solution is inverted by residues."
        ],
        files={"derivation.tex": lambda: latex},
        extra={**forms, "latex": latex, "seconds": SECONDS},
    )


def _python(request: FormulasRequest) -> str:
    return f"""\
from engine.phase import Diagram, derive_formulas

result = derive_formulas({request.diagram_code()})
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
