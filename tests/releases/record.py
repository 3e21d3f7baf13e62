"""Record what a release promises: `python -m tests.releases.record <folder>`. A record never changes."""

import base64
import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.releases.surface import as_record, outer_surface, python_surface
from tests.support.requests import QUICK, lasting
from tests.support.servers import Server
from webapp.analyses import ANALYSES
from webapp.checked_request import CheckedRequest
from webapp.lessons import lessons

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


def request_fields():
    """Each kind's fields."""
    return {kind: list(row.request.model_fields) for kind, row in ANALYSES.items() if row.page.listed}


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
    (folder / "surface.json").write_text(as_record(request_fields()))
    signatures = folder.parent / "signatures" / f"{folder.name}.json"
    signatures.write_text(as_record(python_surface() | outer_surface()))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
