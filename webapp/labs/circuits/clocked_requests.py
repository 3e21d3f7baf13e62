"""What the analyses over many cycles ask for: a design with its flip-flops, and what strikes and drives it."""

import base64
import gzip
from typing import Annotated, Any, Literal

from pydantic import Field

from engine import Budget
from engine.circuit import Circuit
from engine.clocked import Workload, read_workload
from webapp.fields import Count, FormValues, Name, Text, Upload, content
from webapp.labs.circuits.netlists import SHARED_FIELDS, Names, NetlistRequest, changed_options, reading_code
from webapp.settings import MEGABYTE
from webapp.views.snippets import call, literal

CLOCKED_FIELDS = (*SHARED_FIELDS, "clock")
"""What a page of a clocked design inherits from the one before."""
WORKLOAD_FIELDS = ("scope", "sampling", "radix", "unknown_level", "start")
"""The answers to doubts about a workload."""
_SCHEDULE_FIELDS = ("warm_up", "window", "horizon")
STRIKE_FIELDS = (*CLOCKED_FIELDS, "workload", *WORKLOAD_FIELDS, *_SCHEDULE_FIELDS, "alarms", "seed")
"""All that says what a single upset comes to."""
_WORTH_PACKING = 2 * MEGABYTE
_PACKED_STARTS = (b"\x1f\x8b", b"PK")


class ClockedRequest(NetlistRequest):
    """The fields of every analysis over many cycles."""

    clock: Name | None = None
    """The input that is the clock, where the design leaves that unclear."""

    def reading_options(self) -> dict[str, Any]:
        """Without the answer on next states: it is about the cut, and could drop the flip-flops."""
        options = {name: value for name, value in super().reading_options().items() if name != "assume"}
        assume = {topic: answer for topic, answer in self.assume.items() if topic != "next_state"}
        return options | ({"assume": assume} if assume else {})


class StrikeRequest(ClockedRequest):
    """The fields of every analysis of single upsets."""

    warm_up: Annotated[Count, Field(ge=0)] | None = None
    """Cycles before the first strike: by default 100, or none with a workload."""
    window: Annotated[Count, Field(ge=1)] | None = None
    """The strike is in one of so many cycles, each as likely: by default 100, or all of a workload."""
    horizon: Annotated[Count, Field(ge=1)] | None = None
    """Cycles that an upset is watched for, its own included: by default 100, or half a short workload."""
    alarms: Names = ()
    """The outputs that are error flags."""
    workload: Text | None = None
    """The inputs of every cycle, in place of random ones: a table with a row a cycle, or a VCD."""
    scope: Name | None = None
    """Where in a VCD the design's ports are, such as `tb.dut`."""
    sampling: Name | None = None
    """What ends a cycle of the workload: `posedge clk`, `negedge clk`, `after posedge clk` or `all`."""
    radix: Literal["binary", "decimal", "hex"] | None = None
    """How a table's buses are written."""
    unknown_level: Annotated[Count, Field(ge=0, le=1)] | None = None
    """What an input that is x or z in the workload counts as."""
    start: Literal["design", "workload"] | None = None
    """Whether the flip-flops start as the design says, or at their values in the workload."""

    def read_workload(self, circuit: Circuit, budget: Budget) -> Workload | None:
        """Read the workload, if there is one. A long dump takes seconds, so only a worker does it."""
        if self.workload is None:
            return None
        budget.report(0, "Reading the workload")
        with budget.paused():
            return read_workload(content(self.workload), circuit, **self.workload_options())

    def workload_options(self) -> dict[str, Any]:
        """The arguments of `read_workload` that settle what the text leaves open."""
        return changed_options(self, "clock", *WORKLOAD_FIELDS)

    def strike_options(self) -> dict[str, Any]:
        """The arguments of `analyse_upsets` that these fields stand for, but for the workload."""
        return changed_options(self, *_SCHEDULE_FIELDS, "input_probabilities", "alarms", "clock", "seed")


class CampaignRequest(StrikeRequest):
    """The fields of every analysis that strikes all the sites of a kind."""

    sites: Literal["flip_flops", "gates", "all"] | None = None
    """What is struck: by default the flip-flops, if there are any."""
    method: Literal["auto", "exact", "sample"] = "auto"
    samples: Annotated[Count, Field(ge=1)] | None = None
    """How many runs each site has."""

    def campaign_options(self) -> dict[str, Any]:
        """The arguments of `analyse_upsets` that these fields stand for, but for the workload."""
        return changed_options(self, "sites", "method", "samples") | self.strike_options()


def with_workload_packed(values: FormValues) -> FormValues:
    """A posted form, with a large workload gzipped. It travels with the form from then on, and dumps pack well."""
    workload = values.get("workload", "")
    if not isinstance(workload, str | Upload):
        return values
    upload = Upload.of("pasted text", workload) if isinstance(workload, str) else workload
    data = base64.b64decode(upload.base64)
    if len(data) <= _WORTH_PACKING or data.startswith(_PACKED_STARTS):
        return values
    return {**values, "workload": Upload.of(f"{upload.filename}.gz", gzip.compress(data, 3, mtime=0))}


def strike_code(request: StrikeRequest) -> tuple[str, list[str]]:
    """The first lines of a snippet, which read the circuit and any workload, and the argument that passes that on."""
    if request.workload is None:
        return reading_code(request), []
    source = literal(request.workload, "workload")
    read = call("faultlab.read_workload", source, "circuit", **request.workload_options())
    return f"{reading_code(request)}\nworkload = {read}", ["workload=workload"]
