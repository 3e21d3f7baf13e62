"""What all circuit analyses share: a netlist with its input probabilities, and how it was read."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter

from engine import Budget, Doubt
from engine.hardening import Hardening
from engine.makarov import Derivation, FaultAnalysis, Survey
from engine.netlist import Netlist, Products, read_netlist
from engine.sensitivity import CircuitAnalysis, OutputErrors
from engine.wording import quantity
from webapp.encoding import fields_of
from webapp.fields import (
    Files,
    FormValue,
    Name,
    Number,
    Probability,
    Request,
    Seed,
    Text,
    TextOrFiles,
    content,
    design,
)
from webapp.labs.circuits.reading import reading_of, shown_reading
from webapp.labs.circuits.results import OnNetlist
from webapp.labs.names import names_text, pairs_text, parse_names, parse_pairs
from webapp.synthesiser import synthesiser_for
from webapp.views.reading import Reading
from webapp.views.snippets import FILES_IMPORTS, call, input_file, is_inline, literal

SHARED_FIELDS = ("netlist", "top", "library", "products", "assume", "input_probabilities")
"""What a circuit page inherits from the one before."""

_PROBABILITY = TypeAdapter[float](Probability)
_BY_NAME = TypeAdapter(dict[str, Probability])
_TEXT_BY_NAME = TypeAdapter(dict[str, str])


def _input_probabilities(value: object) -> float | dict[str, float]:
    """One number, an object by input name, or that object typed as `a = 0.2; b = 90%`."""
    if isinstance(value, str) and re.search("[=:]", value):
        value = parse_pairs(value)
    return _BY_NAME.validate_python(value) if isinstance(value, dict) else _PROBABILITY.validate_python(value)


def _names(value: object) -> object:
    return parse_names(value) if isinstance(value, str) else value


def _assumptions(value: object) -> dict[str, str]:
    return _TEXT_BY_NAME.validate_python(parse_pairs(value.lower()) if isinstance(value, str) else value)


Names = Annotated[tuple[str, ...], BeforeValidator(_names)]
"""Gate or output names; typed, they are split at spaces, commas or semicolons, unless in double quotes."""
_Assumptions = Annotated[dict[str, str], PlainValidator(_assumptions, json_schema_input_type=dict[str, str])]
_InputProbabilities = Annotated[
    float | dict[str, float],
    PlainValidator(_input_probabilities, json_schema_input_type=float | dict[str, float]),
]


class NetlistRequest(Request):
    """The fields of every circuit analysis."""

    netlist: TextOrFiles
    """The circuit, in any supported format: one text, or a list of a design's files."""
    top: Name | None = None
    """The top module, where the file has several."""
    library: Text | None = None
    """Liberty or Verilog that defines cells the netlist uses."""
    input_probabilities: _InputProbabilities = 0.5
    """P(1) of every input, or of some by name; the rest are 0.5."""
    seed: Seed = 0
    seconds: Annotated[Number, Field(gt=0, le=600)] = 10.0
    """The time budget."""
    products: Products = "auto"
    """What `AB` is in equations: a product of letters, a name, or whichever the whole text suggests."""
    assume: _Assumptions = Field(default_factory=dict)
    """Answers to doubts about the netlist, by topic."""

    reader_revision = 2
    returns_design: ClassVar[bool] = False
    """Whether the result is a netlist to take away, which must then keep the logic of its next states."""

    def read(self, budget: Budget) -> Netlist:
        """Read the netlist. This can take seconds, so only a worker does it."""
        budget.report(0, "Reading the netlist")
        netlist = self.read_text(self.netlist, self.top, budget)
        return (
            replace(netlist, doubts=tuple(map(_without_ignoring_states, netlist.doubts)))
            if self.returns_design
            else netlist
        )

    def read_text(self, text: TextOrFiles, top: str | None, budget: Budget) -> Netlist:
        """Read any netlist with this request's library and options, synthesising it if need be."""
        library = None if self.library is None else content(self.library)
        options = {**self.reading_options(), "synthesiser": synthesiser_for(budget)}
        return read_netlist(design(text), top=top, library=library, **options)

    def reading_options(self) -> dict[str, Any]:
        """The arguments of `read_netlist` that settle what the text leaves open."""
        options = changed_options(self, "products", "assume")
        if self.returns_design and self.assume.get("next_state") == "ignored":
            options["assume"] = {
                topic: answer for topic, answer in self.assume.items() if topic != "next_state"
            }
        return options | ({"known_names": names} if (names := self._names_to_keep()) else {})

    def _names_to_keep(self) -> list[str]:
        """The request's names that equations might read in another way. A stored link may rest on them."""
        inputs = self.input_probabilities if isinstance(self.input_probabilities, dict) else ()
        gates = [
            getattr(self, "gate", None) or "",
            *getattr(self, "protected", ()),
            *getattr(self, "outputs", ()),
        ]
        return [*inputs, *(gate.partition(".")[0] for gate in gates if not gate.isascii())]

    def to_form(self) -> dict[str, FormValue]:
        """As a form, with names quoted where they need it."""
        values = super().to_form()
        for name, value in self:
            if isinstance(value, tuple) and all(isinstance(item, str) for item in value):
                values[name] = names_text(value)
        if isinstance(self.input_probabilities, dict):
            values["input_probabilities"] = pairs_text(self.input_probabilities)
        return values


def _without_ignoring_states(doubt: Doubt) -> Doubt:
    """The doubt without its offer to ignore next states, which would drop logic from a design."""
    overrides = (
        each for each in doubt.overrides if each.fields.get("assume", {}).get("next_state") != "ignored"
    )
    return Doubt(doubt, *overrides, line=doubt.line, file=doubt.file)


T = TypeVar("T", bound=OnNetlist)


def on_circuit(
    kind: type[T], request: NetlistRequest, budget: Budget, analyse: Callable[..., object], **options: object
) -> T:
    """Read the netlist and call the engine on it. Final and interim results gain `netlist`, to become a `kind`."""
    netlist = request.read(budget)

    def result_of(found: object) -> T:
        return kind(**fields_of(found), netlist=reading_of(netlist))

    return result_of(analyse(netlist.circuit, **options, budget=budget.offering(result_of)))


def netlist_readings(_: NetlistRequest, result: OnNetlist) -> list[Reading]:
    """The `readings` of an analysis of one netlist."""
    return [shown_reading(result.netlist)]


def basis_of(result: CircuitAnalysis | OutputErrors | Derivation | FaultAnalysis | Survey | Hardening) -> str:
    """How a result is known, for its headline."""
    if result.method == "sample":
        return f"from {quantity(result.samples or 0, 'random input vector')}"
    if result.method == "bdd":
        return "by decision diagrams, over every input vector"
    return "by simulating every input vector"


def reading_code(request: NetlistRequest) -> str:
    """The first lines of a snippet, which leave the request's circuit in `circuit`."""
    options = request.reading_options()
    has_lists = any(isinstance(value, Files) for _, value in request)
    if not (is_inline(request.netlist) or has_lists or "known_names" in options):
        library = None if request.library is None else input_file("library")
        load = call("faultlab.load", repr(input_file("netlist")), top=request.top, library=library, **options)
        return f"import faultlab\n\ncircuit = {load}"
    imports = FILES_IMPORTS if has_lists else ""
    return f"""\
{imports}import faultlab

netlist = {read_netlist_code(request, literal(request.netlist, "netlist"), request.top)}
print(*netlist.doubts, sep="\\n")
circuit = netlist.circuit"""


def read_netlist_code(request: NetlistRequest, source: str, top: str | None) -> str:
    """The call that reads the expression `source` with the request's library and options."""
    library = [] if request.library is None else [f"library={literal(request.library, 'library')}"]
    return call("faultlab.read_netlist", source, *library, top=top, **request.reading_options())


def analysis_code(request: NetlistRequest, function: str, *arguments: str, **options: object) -> str:
    """The line that calls a function of `faultlab` on `circuit`, within the request's time budget."""
    budget = f"budget=faultlab.Budget({request.seconds:g})"
    return f"result = {call(f'faultlab.{function}', 'circuit', *arguments, budget, **options)}"


def changed_options(request: Request, *names: str) -> dict[str, Any]:
    """Those of the named fields that differ from their defaults, to pass to `call`."""
    fields = type(request).model_fields
    return {
        name: getattr(request, name)
        for name in names
        if getattr(request, name) != fields[name].get_default(call_default_factory=True)
    }
