"""The request for a phase diagram, which the `phase` and `formulas` analyses share, and its sliders."""

import math
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, PlainValidator

from engine import InputError
from engine.phase import Diagram, name_text
from engine.wording import quoted
from webapp.fields import FormValue, FormValues, Number, Request, form_value, is_blank
from webapp.views.snippets import call, literal

_MAX_TEXT = 2_000_000
_MAX_CACHED_LENGTH = 20_000
_DECADES_EACH_WAY = 2

_Value = float | str
_Arrows = tuple[tuple[str, str, _Value], ...]


class Slider(NamedTuple):
    """The control of one named value."""

    field: str
    name: str
    value: str
    low: float
    high: float
    scale: str


def _text(text: str) -> str:
    if len(text) > _MAX_TEXT:
        raise InputError(f"The text has {len(text):,} characters, and the limit is {_MAX_TEXT:,}.")
    return text.replace("\r\n", "\n")


def _is_value(value: object) -> bool:
    return isinstance(value, str) or (type(value) in (int, float) and abs(value) <= 1e308)  # type: ignore[arg-type]


def _value(value: _Value) -> _Value:
    return value if isinstance(value, str) else float(value)


def _initial(given: object) -> dict[str, _Value] | str:
    if isinstance(given, str):
        return _text(given)
    if not isinstance(given, dict) or not all(map(_is_value, given.values())):
        raise InputError('Give the start probability of each phase, as in {"new": 0.9, "weak": 0.1}.')
    return {name: _value(share) for name, share in given.items()}


def _transitions(given: object) -> _Arrows | str:
    if isinstance(given, str):
        return _text(given)
    if not isinstance(given, list | tuple):
        raise InputError('Give a list such as [["new", "failed", 0.5]], or text with one transition a line.')
    for number, arrow in enumerate(given, start=1):
        has_three = isinstance(arrow, list | tuple) and len(arrow) == 3
        if not (
            has_three and isinstance(arrow[0], str) and isinstance(arrow[1], str) and _is_value(arrow[2])
        ):
            raise InputError(
                f'Transition {number} is not two names and a finite rate, as in ["new", "failed", 0.5].'
            )
    return tuple((source, target, _value(rate)) for source, target, rate in given)


def _pairs(given: object) -> object:
    if not isinstance(given, str):
        return given
    pairs = [item.partition("=") for item in given.split(";") if item.strip()]
    if stray := next((name for name, equals, _ in pairs if not equals), None):
        raise InputError(f"{quoted(stray)} has no value. Write the values as in 'λ = 0.5; μ = 2'.")
    return {name.strip(): value for name, _, value in pairs}


class DiagramRequest(Request):
    """A diagram of phases. A state with no way out is a failure mode."""

    initial: Annotated[
        dict[str, _Value] | str, PlainValidator(_initial, json_schema_input_type=dict[str, _Value] | str)
    ] = ""
    """The start probability of each phase. Left out, every unit starts in the first phase."""
    transitions: Annotated[_Arrows | str, PlainValidator(_transitions, json_schema_input_type=_Arrows | str)]
    """Each [from, to, rate], or text with one `from -> to: rate` a line. A rate may be a formula of names."""
    parameters: Annotated[dict[str, Number], BeforeValidator(_pairs)] = {}  # noqa: RUF012 - pydantic copies it
    """The value of each name."""

    def diagram(self) -> Diagram:
        """The diagram at the requested values."""
        return _parsed(self.initial, self.transitions).with_values(self.parameters)

    def diagram_code(self) -> str:
        """The Python expression for it."""
        parts = [
            literal(value, name) if isinstance(value, str) else repr(value)
            for name, value in (("initial", self.initial), ("transitions", self.transitions))
        ]
        return call("faultlab.phase.Diagram.parse", *parts) + (
            f".with_values({self.parameters!r})" if self.parameters else ""
        )

    @classmethod
    def sliders(cls, values: FormValues) -> list[Slider] | None:
        """A control for each name in the form's diagram, or None while the diagram cannot be read."""
        try:
            diagram = _parsed(
                _text(str(values.get("initial", ""))), _text(str(values.get("transitions", "")))
            )
        except InputError:
            return None
        return [_slider(diagram, name, values) for name in sorted(diagram.values)]

    @classmethod
    def from_form(cls, values: FormValues) -> dict[str, Any]:
        """Sliders whose names have left the diagram are still in the form, and are ignored."""
        moved = {
            slider.name: values[slider.field]
            for slider in cls.sliders(values) or ()
            if not is_blank(values.get(slider.field, ""))
        }
        return {"transitions": "", **super().from_form(values), **({"parameters": moved} if moved else {})}

    def to_form(self) -> dict[str, FormValue]:
        form = {name: form_value(value) for name, value in self if name not in DiagramRequest.model_fields}
        initial, transitions = self.initial, self.transitions
        if not isinstance(initial, str):
            initial = ", ".join(f"{name_text(name)}: {form_value(share)}" for name, share in initial.items())
        if not isinstance(transitions, str):
            transitions = "\n".join(
                f"{name_text(a)} -> {name_text(b)}: {form_value(r)}" for a, b, r in transitions
            )
        form |= {"initial": initial, "transitions": transitions}
        fields = {slider.name: slider.field for slider in self.sliders(form) or ()}
        return form | {
            fields[name]: form_value(value) for name, value in self.parameters.items() if name in fields
        }


def _parsed(initial: dict[str, _Value] | str, transitions: _Arrows | str) -> Diagram:
    if (
        isinstance(initial, str)
        and isinstance(transitions, str)
        and len(initial + transitions) < _MAX_CACHED_LENGTH
    ):
        return _parse_cached(initial, transitions)
    return Diagram.parse(initial, transitions)


_parse_cached = lru_cache(maxsize=64)(Diagram.parse)


def _slider(diagram: Diagram, name: str, values: FormValues) -> Slider:
    default = form_value(float(diagram.values[name]))
    # A value written in the text is part of the field's name, so that editing the text resets the slider.
    field = f"parameters.{name}" + (f".from.{default}" if name in diagram.defined else "")
    if diagram.is_probability(name):
        return Slider(field, name, str(default), 0, 1, "linear")
    try:
        decade = round(math.log10(float(str(values.get(field, default)))))
    except (ValueError, OverflowError):
        decade = 0
    decade = min(max(decade, -300), 300)
    return Slider(
        field,
        name,
        str(default),
        10.0 ** (decade - _DECADES_EACH_WAY),
        10.0 ** (decade + _DECADES_EACH_WAY),
        "log",
    )
