"""The `prove` analysis: whether any single upset of a flip-flop can reach an output."""

from dataclasses import dataclass
from typing import Any

from engine import Budget
from engine.clocked import Proof, prove_masking, warm_up
from engine.wording import listed, quantity
from webapp.analysis import Analysis, Page
from webapp.encoding import fields_of
from webapp.labs.circuits import waveform
from webapp.labs.circuits.clocked_gallery import CLOCKED_GALLERY
from webapp.labs.circuits.clocked_reading import ClockedReading, clocked_reading_of, shown_clocked_reading
from webapp.labs.circuits.clocked_requests import CLOCKED_FIELDS, ClockedRequest
from webapp.labs.circuits.netlists import Names, analysis_code, changed_options, reading_code
from webapp.views import Column, Figure, Headline, Table, View
from webapp.views.formatting import number

_METHOD = (
    "Random runs look for failures first. For the other flip-flops, SAT proves which of them always agree without "
    "faults, and then follows by induction all that one upset can make wrong. If no output is ever among that, the "
    "claim holds in every cycle and under all inputs. Where induction fails, "
    "SAT looks for a failing run of up to 64 cycles.",
    "The claim is about one upset of one flip-flop. It says nothing of two upsets, or of faults in gates and voters.",
)


class ProveRequest(ClockedRequest):
    """A proof that no single upset of a flip-flop reaches an output, or the flip-flops that break it."""

    alarms: Names = ()
    """The outputs that are error flags, and so may differ."""


@dataclass(frozen=True, kw_only=True)
class ProveResult(Proof):
    """Of the kind `prove`."""

    netlist: ClockedReading


def _options(request: ProveRequest) -> dict[str, Any]:
    return changed_options(request, "alarms", "clock", "seed")


def _run(request: ProveRequest, budget: Budget) -> ProveResult:
    netlist = request.read(budget)
    found = prove_masking(netlist.circuit, **_options(request), budget=budget)
    return ProveResult(
        **fields_of(found), netlist=clocked_reading_of(netlist, found.doubts, found.notes, found.clock)
    )


def _view(_: ProveRequest, result: ProveResult) -> View:
    groups = {
        "Reaches an output": [breach.name for breach in result.breaches],
        "Undecided": result.undecided,
        "Masked, but may stay": result.masked,
        "Mended in one cycle": result.mended,
    }
    figures = [Figure(label, number(len(names)), "flip-flops") for label, names in groups.items() if names]
    columns: list[Column[tuple[str, str]]] = [
        Column("name", "Flip-flop", lambda row: row[0], str),
        Column("upset", "Its upset", lambda row: row[1], str),
    ]
    rows = [(name, label) for label, names in groups.items() for name in names]
    stays = (
        f"Upsets of {quantity(len(result.masked), 'flip-flop')} may stay in the state, where a second can join them. "
        "Voting in the feedback, and loading in every cycle, mends them."
    )
    return View(
        _headline(result, figures),
        tables={"flip-flops": Table("Every flip-flop", columns, rows)},
        warnings=[stays] if result.masked else [],
        method=_METHOD,
    )


def _headline(result: ProveResult, figures: list[Figure]) -> Headline:
    total = quantity(result.netlist.flip_flops, "flip-flop")
    if result.breaches:
        names = listed([breach.name for breach in result.breaches])
        sentence = (
            f"A single upset can reach an output from {len(result.breaches):,} of the {total}: {names}."
        )
        return Headline(sentence, True, "by a failing run for each", figures, badge="Disproved")
    if result.undecided:
        sentence = (
            f"No failing run was found, but for {len(result.undecided):,} of the {total} neither was a proof."
        )
        return Headline(sentence, False, "within the time budget", figures, badge="Undecided")
    sentence = "No single flip-flop upset can reach an output."
    return Headline(
        sentence, True, "by SAT and induction, for every cycle and all inputs", figures, badge="Proved"
    )


def _python(request: ProveRequest) -> str:
    return f"""\
{reading_code(request)}
{analysis_code(request, "clocked.prove_masking", **_options(request))}
print(result.verdict)
"""


ANALYSIS = Analysis(
    kind="prove",
    request=ProveRequest,
    run=_run,
    view=_view,
    python=_python,
    readings=lambda _, result: [shown_clocked_reading(result.netlist)],
    warm_up=warm_up,
    page=Page(
        path="/circuits/prove",
        title="Prove",
        question="Can any single upset reach an output?",
        examples={name: CLOCKED_GALLERY[name] for name in ("tmr-voted", "tmr-unvoted", "parity-register")},
        inherits=(*CLOCKED_FIELDS, "alarms"),
        scripts=waveform.OWN_SCRIPTS,
        button="Prove",
        group="improve",
    ),
)
