"""The results of the circuit analyses: the engine's own, and what the web app adds to them.

Where the engine returns a `Circuit`, the result holds its `.bench` text instead.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from engine.hardening import (
    Comparison,
    Design,
    ErrorCurve,
    Hardening,
    Measured,
    Milestone,
    OutputForm,
    Redundancy,
    Selection,
)
from engine.makarov import Derivation, FaultAnalysis
from engine.sensitivity import CircuitAnalysis, Race
from engine.statistics import Interval
from webapp.labs.circuits.reading import NetlistReading
from webapp.labs.circuits.sensitivity_groups import GateGroup
from webapp.labs.circuits.source_lines import GatePlaces


@dataclass(frozen=True, kw_only=True)
class OnNetlist:
    """A result that says how its netlist was read."""

    netlist: NetlistReading


@dataclass(frozen=True)
class CircuitResult(OnNetlist, CircuitAnalysis):
    """Of the kind `circuit`."""

    places: GatePlaces | None = field(default=None, kw_only=True)
    equivalent_gates: tuple[tuple[str, ...], ...] | None = field(default=None, kw_only=True)
    groups: tuple[GateGroup, ...] | None = field(default=None, kw_only=True)
    """Modules and registers."""


@dataclass(frozen=True)
class DerivationResult(OnNetlist, Derivation):
    """Of the kind `derivation`."""


@dataclass(frozen=True)
class FaultResult(OnNetlist, FaultAnalysis):
    """Of the kind `fault`."""


@dataclass(frozen=True)
class RaceResult(OnNetlist, Race):
    """Of the kind `race`."""


@dataclass(frozen=True, kw_only=True)
class CompareResult(OnNetlist, Comparison):
    other: NetlistReading


class Ageing(NamedTuple):
    """At each age, the probability that a gate has failed and that of an output error."""

    times: tuple[float, ...]
    p: tuple[float, ...]
    p_error: tuple[float, ...]
    p_error_interval: tuple[Interval, ...]


@dataclass(frozen=True, kw_only=True)
class PolynomialResult(OnNetlist, ErrorCurve):
    ageing: Ageing | None


@dataclass(frozen=True)
class WrittenCircuit:
    """A circuit that an analysis made, as `.bench`."""

    netlist: str
    names_kept: bool
    """False if the format forced a port or a voter to be respelled."""
    verilog: str | None = field(default=None, kw_only=True)
    blif: str | None = field(default=None, kw_only=True)
    """These two are given where they hold more than the `.bench` can: clocks, resets, marks for synthesis."""


@dataclass(frozen=True)
class WrittenTriplicated(WrittenCircuit):
    voters: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class WrittenSelective(WrittenCircuit, Selection):
    """The chosen sites triplicated."""


@dataclass(frozen=True)
class ProtectResult(OnNetlist):
    original: Design
    hardening: Hardening
    triplicated: WrittenTriplicated
    perfect_voters: Redundancy
    fallible_voters: Redundancy
    selective: WrittenSelective | None = None


class Summary(NamedTuple):
    """A circuit's α and size."""

    sensitivity: float
    sensitivity_interval: Interval
    gates: int
    depth: int


@dataclass(frozen=True)
class TwoLevelResult(OnNetlist):
    inputs: tuple[str, ...]
    outputs: tuple[OutputForm, ...]
    circuit: WrittenCircuit
    before: Summary
    after: Summary


@dataclass(frozen=True)
class ResynthesisResult(WrittenCircuit):
    """Here `netlist` is the new circuit, so how the given one was read is under `reading`."""

    equivalent: bool
    confirmed: bool
    before: Measured
    converted: Measured
    after: Measured
    max_gates: int
    max_gates_met: bool
    moves_tried: int
    moves_kept: int
    history: tuple[Milestone, ...]
    reading: NetlistReading
    max_depth: int | None = None
    max_depth_met: bool = True


WithAlpha = Design | Measured | Summary | ErrorCurve
"""Whatever has a `sensitivity` and its interval."""
