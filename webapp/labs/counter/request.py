"""What a user asks about a counter."""

from fractions import Fraction
from typing import Annotated

from pydantic import Field, PlainValidator, TypeAdapter, ValidationError

from engine import InputError
from engine.counter import MAX_FLIP_FLOPS, MAX_PULSES, MAX_SAMPLES, Counter, Method
from webapp.fields import Count, ExactProbability, Probability, Request, Seed, exact, split_list

OneOrEach = float | str | tuple[float | str, ...]
_PROBABILITY: TypeAdapter[float | str] = TypeAdapter(ExactProbability)


def _one_or_each(value: object) -> OneOrEach:
    items = split_list(value)
    if not isinstance(items, list | tuple):
        return _probability(items, "")
    if isinstance(value, str) and len(items) <= 1:
        return _probability(items[0] if items else value, "")
    if len(items) > MAX_FLIP_FLOPS:
        raise InputError(
            f"This lists {len(items):,} values, but a counter has at most {MAX_FLIP_FLOPS} triggers."
        )
    return tuple(_probability(item, f"Value {place}: ") for place, item in enumerate(items, 1))


def _probability(value: object, prefix: str) -> float | str:
    try:
        return _PROBABILITY.validate_python(value)
    except ValidationError as error:
        raise InputError(f"{prefix}{error.errors()[0]['ctx']['error']}") from None


PerStage = Annotated[
    OneOrEach, PlainValidator(_one_or_each, json_schema_input_type=float | str | list[float | str])
]


class CounterRequest(Request):
    """The readings of a binary counter whose flip-flops (triggers) miss pulses and whose carries get lost."""

    triggers: Annotated[Count, Field(ge=1, le=MAX_FLIP_FLOPS)]
    """The number of flip-flops. Results are exact up to 22, and simulated beyond."""
    pulses: Annotated[Count, Field(ge=0, le=MAX_PULSES)]
    p1: PerStage
    """The probability that a flip-flop toggles: one value, or one for each flip-flop from the first on."""
    p2: PerStage = 1.0
    """The probability that a carry arrives: one value, or one for each flip-flop but the last."""
    below: Probability = 0.5
    """The level for `first_drop`: how many pulses until P(correct) first drops below it."""
    method: Method = "auto"
    samples: Annotated[Count, Field(ge=1, le=MAX_SAMPLES)] | None = None
    """How many runs to simulate. With an exact result they are laid over it."""
    seed: Seed = 0
    over_time: bool = True
    """Whether to compute `curve` and `heat_map`."""

    def counter(self) -> Counter:
        """The counter that this request describes."""
        return Counter(self.triggers, _fractions(self.p1), _fractions(self.p2))


def _fractions(given: OneOrEach) -> Fraction | list[Fraction]:
    return [exact(value) for value in given] if isinstance(given, tuple) else exact(given)
