"""The request field for a distribution, and the form values with which one page of the lab opens another.

A `DistributionField` takes a JSON object such as `{"family": "weibull", "shape": 1.5, "scale": 100}` or the text
`weibull(shape=1.5, scale=100)`. It holds the engine's distribution and is stored as the object. A model's `to_form`
writes it with `engine.phase.distribution_text`.
"""

import math
import re
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, PlainSerializer, PlainValidator, ValidationError

from engine import InputError
from engine.phase import (
    Diagram,
    Distribution,
    Exponential,
    PhaseType,
    classical_distribution,
    diagram_lists,
    diagram_text,
    distribution_text,
    parse_distribution,
)
from engine.wording import did_you_mean, quantity, quoted
from webapp.fields import Model, Number, form_value
from webapp.views.formatting import number

_EXAMPLE = '{"family": "weibull", "shape": 1.5, "scale": 100}'


class ClassicalSpec(Model):
    """A distribution with the parameters of its family. Textbook names, such as `beta` and `eta`, are also taken."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number]

    family: str = Field(examples=["exponential", "weibull", "lognormal", "gamma", "uniform", "normal"])
    rate: Number | None = None
    """Exponential."""
    mean: Number | None = None
    """In place of the rate, the scale, the median or mu."""
    shape: Number | None = None
    """Weibull and gamma."""
    scale: Number | None = None
    """Weibull and gamma."""
    median: Number | None = None
    """Lognormal."""
    sigma: Number | None = None
    """Lognormal: the standard deviation of the logarithm. Normal: the standard deviation."""
    mu: Number | None = None
    """Normal: the mean, before negative times are cut off. Lognormal: the mean of the logarithm."""
    low: Number | None = None
    """Uniform."""
    high: Number | None = None
    """Uniform."""


class PhaseSpec(Model):
    """A phase-type distribution. A state with no way out is a failure mode."""

    family: Literal["phase"]
    initial: dict[str, Number] | str = ""
    """The start probability of each phase."""
    transitions: tuple[tuple[str, str, Number], ...] | str
    """Each [from, to, rate]."""


def read_distribution(value: object) -> Distribution:
    """The distribution that a JSON object or a line of text describes."""
    if isinstance(value, Distribution):
        return value
    if isinstance(value, str):
        return parse_distribution(value)
    if not isinstance(value, dict) or "family" not in value:
        raise InputError(f"Give a law such as {_EXAMPLE}, or as text: weibull(shape=1.5, scale=100).")
    model = PhaseSpec if value["family"] == "phase" else ClassicalSpec
    for name in value if model is PhaseSpec else ():
        if name not in model.model_fields:
            raise InputError(f"This law has no {quoted(name)}.{did_you_mean(name, model.model_fields)}")
    try:
        spec = model.model_validate(value)
    except ValidationError as error:
        raise InputError(_fault(str(error.errors()[0]["loc"][0]))) from None
    if isinstance(spec, PhaseSpec):
        return Diagram.parse(spec.initial, spec.transitions).law()
    return classical_distribution(spec.family.lower(), spec.model_dump(exclude={"family"}, exclude_none=True))


def distribution_object(distribution: Distribution) -> dict[str, Any]:
    """The JSON object that `read_distribution` reads back."""
    if not isinstance(distribution, PhaseType):
        return {"family": distribution.family, **vars(distribution)}
    initial, transitions = diagram_lists(distribution)
    return {"family": distribution.family, "initial": initial, "transitions": transitions}


def distribution_title(distribution: Distribution) -> str:
    """A few words for a legend or a table: "Weibull, shape 1.5, scale 100"."""
    if isinstance(distribution, PhaseType):
        return f"{quantity(distribution.order, 'phase')}, mean {number(distribution.mean, 4)}"
    return ", ".join(
        [
            distribution.family.title(),
            *(f"{name} {number(value, 4)}" for name, value in vars(distribution).items()),
        ]
    )


def mean_in_words(text: str) -> str:
    """What a typed distribution comes to, to show beside its field; nothing if the text is not one.

    >>> mean_in_words("exponential(24)")
    'Mean 0.04167, since 24 is the rate. For a mean of 24, write exponential(mean=24).'
    """
    try:
        distribution = parse_distribution(text)
        mean = (
            f"Mean {number(distribution.mean, 4)}"
            if math.isfinite(distribution.mean)
            else "Mean beyond computing"
        )
    except InputError:
        return ""
    if not isinstance(distribution, Exponential):
        return f"{mean}."
    rate = number(distribution.rate, 4)
    if distribution.rate > 1 and not re.search("[=:]", text) and text.strip().lower().startswith("exp"):
        typed = form_value(distribution.rate)
        return f"{mean}, since {typed} is the rate. For a mean of {typed}, write exponential(mean={typed})."
    return f"{mean}, at a constant rate of {rate}."


def synthesis_values(distribution: PhaseType) -> dict[str, str]:
    """The fields that open /lifetimes on this distribution: `open_in("phase", label, values)`, or a query string."""
    initial, transitions = diagram_text(distribution)
    return {"initial": initial, "transitions": transitions}


def availability_values(distribution: Distribution, *, fitted: bool = True) -> dict[str, str]:
    """The fields that open /lifetimes/availability with this distribution as the life of one part.

    The page then supplies a repair distribution in proportion to the life, for the user to replace.
    A system with a `fitted` life is not called exact.
    """
    return {"life": distribution_text(distribution), "fitted": str(int(fitted))}


def _fault(name: str) -> str:
    shapes = {
        "family": 'a name such as "weibull"',
        "initial": 'an object such as {"new": 1}',
        "transitions": 'a list such as [["new", "failed", 0.5]]',
    }
    return f"The law's {quoted(name)} must be {shapes.get(name, 'a finite number')}."


DistributionField = Annotated[
    Distribution,
    PlainValidator(read_distribution, json_schema_input_type=ClassicalSpec | PhaseSpec | str),
    PlainSerializer(distribution_object),
]
