"""The `gate_level` part: a circuit as gate-level Verilog, which is how a synthesised netlist is downloaded."""

from typing import NamedTuple

from engine import Budget
from engine.netlist import write_netlist
from webapp.analysis import Analysis, Page
from webapp.fields import FormValues
from webapp.labs.circuits.netlists import NetlistRequest, reading_code
from webapp.views import Headline, View

_READING_FIELDS = ("netlist", "top", "library", "products", "assume")


class GateLevelRequest(NetlistRequest):
    """The gates and flip-flops that a netlist was read as, in Verilog."""

    returns_design = True


class GateLevel(NamedTuple):
    """Of the kind `gate_level`."""

    verilog: str


def form_for(values: FormValues, field: str) -> FormValues:
    """This part's form, for the circuit in one field of another circuit page's form."""
    own = {"netlist": values[field], "top": values.get(f"{field}_top", "")} if field != "netlist" else {}
    return {name: values[name] for name in _READING_FIELDS if name in values} | own


def _run(request: GateLevelRequest, budget: Budget) -> GateLevel:
    return GateLevel(write_netlist(request.read(budget).circuit, "verilog"))


def _view(_: GateLevelRequest, result: GateLevel) -> View:
    headline = Headline("The circuit was written as gate-level Verilog.", True, "as read from the netlist")
    return View(headline, files={"circuit.v": lambda: result.verilog})


def _python(request: GateLevelRequest) -> str:
    return f'{reading_code(request)}\nresult = faultlab.write_netlist(circuit, "verilog")\n'


ANALYSIS = Analysis(
    kind="gate_level",
    request=GateLevelRequest,
    run=_run,
    view=_view,
    python=_python,
    page=Page(
        path="/circuits/gate-level",
        title="Gate level",
        question="Which gates was the circuit read as?",
        inherits=_READING_FIELDS,
        listed=False,
    ),
)
