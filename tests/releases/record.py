"""Record what a release promises: `python -m tests.releases.record <folder>`. A record never changes."""

import base64
import importlib
import inspect
import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from dataclasses import is_dataclass
from pathlib import Path

from tests.support.requests import QUICK, lasting
from tests.support.servers import Server
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.lessons import lessons

PACKAGES = (
    "circuit circuit.examples netlist sensitivity sensitivity.paper makarov hardening counter phase".split()
)
AIGER = base64.b64encode(b"aig 3 2 0 1 1\n6\n\2\2").decode()
SPECIAL = [
    QUICK | {"input_probabilities": {"N1": 0.1}, "protected": ["N22"], "method": "sample", "samples": 5000},
    {
        "kind": "circuit",
        "netlist": {"filename": "и.aig", "base64": AIGER},
    },
    {"kind": "counter", "triggers": 3, "pulses": 10**15, "p1": "1-1e-15", "p2": [1, 0.5]},
    {
        "kind": "phase",
        "initial": {"a": 1},
        "transitions": [["a", "b", 2], ["b", "failed", 0.5]],
        "times": [1],
    },
    {"kind": "fit", "order": 2, "target": {"family": "weibull", "shape": 1.5, "scale": 1}},
    lasting(1),
]
QUERIES = [
    "/circuits?netlist=y+%3D+a+%26+b&input_probabilities=90%25",
    "/counter?triggers=3&pulses=7&p1=0,9&p2=0.8",
    "/lifetimes?initial=new:+1&transitions=new+-%3E+failed:+%CE%BB&parameters.%CE%BB=0.25",
    "/lifetimes/availability?life=exponential(rate%3D0.01)&repair=exponential(rate%3D0.2)",
    "/counter?example=paper&view=embed&present=1",
]


def example_ids():
    """The request that each gallery link stands for."""
    return {
        f"{row.page.path}?example={name}": CheckedRequest.of_example(row, name).id
        for row in ANALYSES.values()
        for name in row.page.examples
    }


def surface():
    """Each public name with its parameters, and each request's fields."""
    found = {kind: list(row.request.model_fields) for kind, row in ANALYSES.items() if row.page.listed}
    for package in ["engine", *(f"engine.{name}" for name in PACKAGES)]:
        module = importlib.import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            has_parameters = inspect.isfunction(value) or is_dataclass(value) or hasattr(value, "_fields")
            found[f"{package}.{name}"] = list(inspect.signature(value).parameters) if has_parameters else []
    return found


def record(folder):
    listed = [row for row in ANALYSES.values() if row.page.listed]
    first_examples = [
        json.loads(CheckedRequest.of_example(row, next(iter(row.page.examples))).canonical) for row in listed
    ]
    folder.mkdir()
    with tempfile.TemporaryDirectory() as data, Server(data) as server:
        links = [
            server.finish(server.submit(request)[1]["id"])[1]["url"] for request in first_examples + SPECIAL
        ]
        server.stop()
        with closing(sqlite3.connect(Path(data, "faultlab.sqlite3"))) as database:
            database.execute("VACUUM INTO ?", [str(folder / "faultlab.sqlite3")])
    steps = [
        f"/lessons/{name}/{n + 1}" for name, lesson in lessons().items() for n in range(len(lesson.stops))
    ]
    promises = {"links": links, "queries": QUERIES, "steps": steps, "examples": example_ids()}
    (folder / "urls.json").write_text(json.dumps(promises, indent=1) + "\n")
    lines = (f"{json.dumps(name)}: {json.dumps(fields)}" for name, fields in surface().items())
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
