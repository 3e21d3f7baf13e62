import html
import re
from itertools import combinations
from urllib.parse import urlencode

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import Budget, InputError
from engine.phase import Diagram
from tests.support.servers import eventually
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.labs.lifetimes.drawing import draw
from webapp.labs.lifetimes.presets import PRESETS
from webapp.labs.lifetimes.synthesis import PhaseRequest
from webapp.views.maths import mathml


def solved(kind, **values):
    checked = CheckedRequest.of({**ANALYSES[kind].request.from_form(values), "kind": kind})
    result = checked.compute(Budget())
    return result.data, checked.view(result)


def drawing_of(arrows):
    diagram = Diagram.parse("", arrows)
    law = diagram.law()
    return draw(diagram, dict(zip(law.phases, law.initial.tolist(), strict=True)), list(law.modes))


def test_a_slider_sets_its_name_and_one_left_over_is_ignored():
    result, _ = solved("phase", transitions="a -> b: 2λ", **{"parameters.λ": "1/8", "parameters.gone": "7"})
    assert result["mean"] == 4


def test_editing_a_value_in_the_text_outranks_the_old_slider():
    [slider] = PhaseRequest.sliders({"transitions": "a -> b: λ\nλ = 2"})
    assert solved("phase", transitions="a -> b: λ\nλ = 2", **{slider.field: "4"})[0]["mean"] == 0.25
    assert solved("phase", transitions="a -> b: λ\nλ = 8", **{slider.field: "4"})[0]["mean"] == 0.125


def test_shares_get_linear_sliders_and_rates_logarithmic_ones():
    values = {
        "initial": "a: c, b: 1 - c",
        "transitions": "a -> b: p*λ; a -> x: (1-p)*λ; b -> x: 1",
        "parameters.λ": "2e-6",
    }
    found = {slider.name: (slider.scale, slider.low, slider.high) for slider in PhaseRequest.sliders(values)}
    assert found == {"c": ("linear", 0, 1), "p": ("linear", 0, 1), "λ": ("log", 1e-8, 1e-4)}


def test_a_request_of_lists_fills_the_form_with_the_same_law():
    request = PhaseRequest(
        initial={"a; b": 1}, transitions=[["a; b", "c: d", 0.1], ["c: d", "x", "k"]], parameters={"k": 4}
    )
    assert solved("phase", **request.to_form())[0]["mean"] == request.diagram().law().mean == 10.25


@pytest.mark.parametrize(
    ("request_", "field", "words"),
    [
        ({"transitions": [["a", "b"]]}, "transitions", "Transition 1 is not"),
        ({"transitions": [["a", "b", True]]}, "transitions", "Transition 1 is not"),
        ({"transitions": [["a", "b", float("nan")]]}, "transitions", "finite rate"),
        ({"transitions": 5}, "transitions", "Give a list"),
        ({"transitions": "a -> b: 1", "initial": [1]}, "initial", "start probability of each"),
        ({"transitions": "a -> b: rate", "parameters": {"rtae": 1}}, "parameters", "Did you mean 'rate'"),
        ({"transitions": "a -> b: 1/T", "parameters": {"T": 0}}, "transitions", "divides by zero"),
        ({"transitions": "a -> b: 1", "times": [-1]}, "times", "zero or more"),
    ],
)
def test_bad_requests_name_their_field(request_, field, words):
    with pytest.raises(InputError, match=words) as caught:
        CheckedRequest.of({"kind": "phase", **request_}).compute(Budget())
    assert caught.value.problems[0].field == field


def test_the_bathtub_falls_and_then_rises():
    hazard = solved("phase", **PRESETS["bathtub"].values)[0]["hazard"]
    assert hazard[0] > 3 * min(hazard) < hazard[-1]


def test_a_phase_that_a_slider_switches_off_is_pointed_out():
    _, view = solved("phase", **{**PRESETS["two-hazards"].values, "parameters.λ3": "0"})
    assert view.warnings == ["At these values no unit ever enters 'Ph2'."]
    assert "stays at 0.5" in view.headline.sentence


def test_many_phases_share_a_few_bands_that_still_make_the_reliability():
    result, view = solved("phase", transitions="\n".join(f"p{n} -> p{n + 1}: 1" for n in range(30)))
    bands = [trace["y"] for trace in view.charts["phases"].traces]
    assert len(bands) == 6
    assert list(map(sum, zip(*bands, strict=True))) == pytest.approx(result["reliability"])


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_has_a_whole_derivation_that_typesets(name):
    result, view = solved("formulas", **PRESETS[name].values)
    assert (result["complete"], result["notes"], len(view.extra["general"]) >= 3) == (True, [], True)
    for latex in (*result["equations"], *result["solution"], *view.extra["general"], *view.extra["numeric"]):
        assert "\\" not in mathml(latex)


def test_names_stay_text_on_the_page_and_in_its_derivation(open_page):
    query = {"transitions": '"<img src=x>" -> "</svg>&": λ\n"</svg>&" -> "\\\\href{x}{y}": 2'}
    page = open_page(f"/lifetimes?{urlencode(query)}").text
    address = html.unescape(re.search(r'hx-get="(/lifetimes/formulas[^"]*)"', page)[1])
    for text in (
        page,
        eventually(lambda: "aria-busy" not in (part := open_page(address).text) and part, 120),
    ):
        assert "&lt;img src=x&gt;" in text
        assert "<img src=x>" not in text
        assert "</svg>&" not in text


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 10)), max_size=25))
def test_boxes_never_overlap_and_jumps_never_share_a_stretch_of_lane(extra):
    pairs = {(n, n + 1) for n in range(8)} | {(start, end) for start, end in extra if start != end}
    drawing = drawing_of([(f"s{start}", f"s{end}", 1 / 7) for start, end in sorted(pairs)])
    assert len(drawing.wires) + drawing.left_out == len(pairs)
    for a, b in combinations(drawing.boxes, 2):
        assert a.x + a.width < b.x or a.y + a.height < b.y
    found = [re.fullmatch(r"M(\S+) 0V(-\d+)q.*H(\S+?)q.*", wire.path) for wire in drawing.wires]
    lanes = [(match[2], *sorted((float(match[1]), float(match[3])))) for match in found if match]
    for (lane, left, right), (other, start, end) in combinations(lanes, 2):
        assert lane != other or right < start or end < left


def test_in_a_long_diagram_the_arrows_name_their_modes():
    drawing = drawing_of([*((str(n), str(n + 1), 1) for n in range(12)), ("0", "short", 0.5)])
    assert "0.5 to short" in [wire.label for wire in drawing.wires]


def test_a_diagram_too_dense_to_draw_says_how_many_arrows_it_leaves_out():
    drawing = drawing_of([(str(a), str(b), 1) for a in range(20) for b in range(21) if a != b])
    assert drawing.left_out == 400 - len(drawing.wires) > 0
