"""The `counter` analysis: what an unreliable counter shows."""

from engine import Budget
from engine.counter import (
    MAX_CLOSED_FORM_FLIP_FLOPS,
    analyse_counter,
    closed_form,
    curve,
    first_drop,
    heat_map,
    transition_matrix,
)
from webapp.analysis import Analysis, Example, Page
from webapp.encoding import fields_of
from webapp.fields import exact
from webapp.labs.counter.request import CounterRequest, OneOrEach
from webapp.labs.counter.result import CounterResult
from webapp.labs.counter.view import view
from webapp.views.snippets import call


def _example(title: str, flip_flops: str, pulses: str, p1: str, p2: str, **more: str) -> Example:
    return Example(title, {"triggers": flip_flops, "pulses": pulses, "p1": p1, "p2": p2, **more})


EXAMPLES = {
    "three-triggers": _example("Three triggers", "3", "21", "0.98", "0.99"),
    "paper": _example("The paper's closed form", "3", "7", "0.9", "0.8"),
    "double-root": _example("A double root: p₁p₂ = ½", "2", "7", "5/8", "4/5"),
    "byte": _example("A worn byte", "8", "200", "0.995", "0.999"),
    "weak-trigger": _example("One weak trigger", "5", "60", "1; 1; 0.9; 1; 1", "1"),
    "recovery": _example("Wrong, then right again", "3", "64", "0.9; 1; 1", "1", below="0.1"),
    "billion": _example("A billion pulses", "16", "1e9", "1-1e-9", "1-1e-9", below="99%"),
    "64-bits": _example("64 bits, simulated", "64", "1e15", "1-1e-15", "1", samples="20000"),
}


def _run(request: CounterRequest, budget: Budget) -> CounterResult:
    counter, pulses, seed = request.counter(), request.pulses, request.seed
    drop = first_drop(counter, request.below, budget=budget.part(0, 0.05))
    analysis = analyse_counter(
        counter,
        pulses,
        method=request.method,
        samples=request.samples,
        seed=seed,
        budget=budget.part(0.05, 0.6),
    )
    small, over_time = counter.triggers <= MAX_CLOSED_FORM_FLIP_FLOPS, request.over_time
    return CounterResult(
        **fields_of(analysis),
        first_drop=drop,
        curve=curve(counter, pulses, seed=seed, budget=budget.part(0.6, 0.8)) if over_time else None,
        heat_map=heat_map(counter, pulses, seed=seed, budget=budget.part(0.8, 1)) if over_time else None,
        closed_form=closed_form(counter, analysis.true_reading) if small else None,
        transitions=transition_matrix(counter) if small else None,
    )


def _warm_up() -> None:
    for method in ("chain", "bands", "transform"):
        _run(CounterRequest(triggers=3, pulses=7, p1=0.9, method=method, samples=1), Budget())


def _python(request: CounterRequest) -> str:
    p1, p2 = _code(request.p1), _code(request.p2)
    imports = "from fractions import Fraction\n\n" if "Fraction" in p1 + p2 else ""
    options = request.model_dump(include={"method", "samples", "seed"}, exclude_defaults=True)
    return f"""\
{imports}import faultlab

counter = {call("faultlab.counter.Counter", str(request.triggers), f"p1={p1}", f"p2={p2}")}
result = {call("faultlab.analyse_counter", "counter", f"{request.pulses:_}", **options)}
print(result.p_correct, faultlab.counter.first_drop(counter, {request.below!r}).pulses)
"""


def _code(given: OneOrEach) -> str:
    if isinstance(given, tuple):
        return f"[{', '.join(map(_code, given))}]"
    if not isinstance(given, str):
        return repr(given)
    return f'1 - Fraction("{1 - exact(given)}")' if exact(given) > 0.5 else f'Fraction("{exact(given)}")'


ANALYSIS = Analysis(
    kind="counter",
    request=CounterRequest,
    run=_run,
    view=view,
    python=_python,
    warm_up=_warm_up,
    page=Page(
        path="/counter",
        title="Readings",
        question="What does an unreliable counter show?",
        examples=EXAMPLES,
        defaults={**EXAMPLES["three-triggers"].values, "p2": "1", "below": "0.5", "samples": "2000"},
        live=True,
        scripts=("counter/counter.css", "counter/triggers.js"),
        button="Compute",
    ),
)
