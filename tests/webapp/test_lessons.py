import pytest
from jinja2 import Environment, StrictUndefined

from engine import Budget
from webapp.lessons import lessons

STOPS = [
    pytest.param(stop, id=f"{name}-{number}")
    for name, lesson in lessons().items()
    for number, stop in enumerate(lesson.stops, 1)
]


@pytest.mark.parametrize("stop", STOPS)
def test_what_a_step_claims_holds_on_the_engines_result(stop):
    checked = stop.checked()
    result = checked.compute(Budget(600)).data  # time enough that no claim rests on the machine's speed
    assert Environment(undefined=StrictUndefined).compile_expression(stop.holds, False)(result=result)
    assert "{{" in stop.explanation
    assert stop.right is None or stop.right < len(stop.choices)


def test_an_explanation_is_withheld_once_the_input_is_changed(client, open_page):
    step = client.get("/lessons/counter/1").location
    assert "Fifty pulses ask" in open_page(step).text
    changed = open_page(step.replace("pulses=50", "pulses=51")).text
    assert ("Fifty pulses ask" in changed, "for your own input" in changed) == (False, True)


@pytest.mark.parametrize("url", ["/lessons/nothing", "/lessons/counter/0", "/lessons/counter/99"])
def test_a_step_that_does_not_exist_is_not_found(client, url):
    assert client.get(url).status_code == 404
