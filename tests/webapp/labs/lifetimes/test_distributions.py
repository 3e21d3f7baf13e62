import pytest
from pydantic import ValidationError

from engine.phase import Diagram, Weibull, parse_law
from webapp.fields import Model
from webapp.labs.distributions import DistributionField, availability_values, mean_in_words, synthesis_values

TWO_MODES = "phase(a: 0.25, b: 0.75; a -> z: 1; a -> b: 2; b -> y: 3; a -> y: 0.1; b -> z: 4)"


class Holder(Model):
    law: DistributionField


def test_an_object_and_text_give_the_same_law():
    given = {"family": "weibull", "shape": 1.5, "scale": 100}
    assert Holder(law=given).law == Holder(law="weibull(1.5, 100)").law == Weibull(1.5, 100)
    assert Holder(law="weibull(1.5, 100)").model_dump(mode="json") == {"law": given}
    assert "ClassicalSpec" in Holder.model_json_schema()["$defs"]


def test_textbook_names_are_stored_as_the_family_s_own():
    stored = Holder(law={"family": "weibull", "η": "100", "beta": 1.5}).model_dump_json()
    assert stored == '{"law":{"family":"weibull","shape":1.5,"scale":100.0}}'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("exponential(mttr=24)", "Mean 24, at a constant rate of 0.04167."),
        ("gamma(2, 5)", "Mean 10."),
        ("lognormal(1, 100)", "Mean beyond computing."),
        ("weibull(1.5", ""),
    ],
)
def test_the_mean_beside_a_field(text, words):
    assert mean_in_words(text) == words


def test_a_stored_phase_law_is_stored_the_same_way_again():
    stored = Holder(law=TWO_MODES).model_dump_json()
    assert Holder.model_validate_json(stored).model_dump_json() == stored


def test_the_values_for_other_pages_hold_the_whole_law():
    law = parse_law(TWO_MODES)
    assert set(Diagram.parse(**synthesis_values(law)).law().transitions) == set(law.transitions)
    assert parse_law(availability_values(law)["life"]).mean == law.mean


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (7, "Give a law such as"),
        ({"shape": 1}, "Give a law such as"),
        ({"family": ["weibull"]}, "must be a name"),
        ({"family": "cauchy"}, "no family of laws named 'cauchy'"),
        ({"family": "weibull", "shape": 1, "scael": 2}, "Did you mean 'scale'"),
        ({"family": "weibull", "shape": 1, "rate": 2}, "takes shape and scale, not 'rate'"),
        ({"family": "weibull", "shape": True, "scale": 2}, "'shape' must be a finite number"),
        ({"family": "weibull", "beta": [], "eta": 2}, "'beta' must be a finite number"),
        ({"family": "phase", "transitions": [["a", "b"]]}, "'transitions' must be a list"),
        ({"family": "phase", "initial": {"a": 0.5}, "transitions": [["a", "b", 1]]}, "sum to 0.5"),
    ],
)
def test_a_bad_law_is_explained(law, words):
    with pytest.raises(ValidationError, match=words):
        Holder(law=law)
