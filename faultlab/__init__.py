"""faultlab as a library: how likely is this to be wrong, and which part is to blame?

>>> import faultlab
>>> faultlab.analyse_circuit(faultlab.read_netlist("y = a & b | c").circuit).sensitivity
1.5

The usual functions are here. The rest are in the subpackages, such as `faultlab.counter`. Each is imported
when it is first used, since the compiled ones take a moment to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from engine import (
        Budget,
        InputError,
        circuit,
        clocked,
        counter,
        hardening,
        makarov,
        markov,
        netlist,
        phase,
        sensitivity,
        systems,
    )
    from engine.clocked import analyse_upset_rate, analyse_upsets, read_workload
    from engine.counter import analyse_counter
    from engine.hardening import compare_circuits, error_curve, protect_circuit
    from engine.netlist import write_netlist
    from engine.phase import (
        analyse_law,
        fit_data,
        fit_target,
        parse_law,
        read_life_data,
    )
    from engine.sensitivity import analyse_circuit
    from engine.systems import analyse_availability
    from faultlab.files import DoubtWarning, load, read_netlist

__all__ = [
    "Budget",
    "DoubtWarning",
    "InputError",
    "analyse_availability",
    "analyse_circuit",
    "analyse_counter",
    "analyse_law",
    "analyse_upset_rate",
    "analyse_upsets",
    "circuit",
    "clocked",
    "compare_circuits",
    "counter",
    "error_curve",
    "fit_data",
    "fit_target",
    "hardening",
    "load",
    "makarov",
    "markov",
    "netlist",
    "parse_law",
    "phase",
    "protect_circuit",
    "read_life_data",
    "read_netlist",
    "read_workload",
    "sensitivity",
    "systems",
    "write_netlist",
]

_NAMES_BY_MODULE = {
    "engine": ("Budget", "InputError"),
    "engine.clocked": ("analyse_upset_rate", "analyse_upsets", "read_workload"),
    "engine.counter": ("analyse_counter",),
    "engine.hardening": ("compare_circuits", "error_curve", "protect_circuit"),
    "engine.netlist": ("write_netlist",),
    "engine.phase": (
        "analyse_law",
        "fit_data",
        "fit_target",
        "parse_law",
        "read_life_data",
    ),
    "engine.sensitivity": ("analyse_circuit",),
    "engine.systems": ("analyse_availability",),
    "faultlab.files": ("DoubtWarning", "load", "read_netlist"),
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'faultlab' has no attribute {name!r}")
        home = next((module for module, names in _NAMES_BY_MODULE.items() if name in names), None)
        return getattr(import_module(home), name) if home else import_module(f"engine.{name}")

    def __dir__() -> list[str]:
        return __all__
