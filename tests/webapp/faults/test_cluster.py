"""Sampling and enumeration on a real local Dask cluster."""

import subprocess
import sys

import pytest
from distributed import Client

from engine.circuit import examples
from engine.netlist import write_netlist
from engine.sensitivity import analyse_circuit
from tests.support.servers import ROOT, Server, eventually, free_port
from webapp.encoding import to_json

CIRCUIT = examples.multiplier(12)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's client, and the processes of its two workers."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"

    def start(role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, "--host", "127.0.0.1"]
        quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen([*command, *quiet], cwd=ROOT, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", str(port))]
    alone = ["--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
    processes += [start("worker", address, *alone) for _ in range(2)]
    try:
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def tasks_done(client):
    return sorted(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_results_are_identical_on_a_cluster_that_loses_a_worker(cluster, tmp_path):
    client, workers = cluster
    request = {"kind": "circuit", "netlist": write_netlist(CIRCUIT, "bench"), "seconds": 300}
    sampled = {"method": "sample", "samples": 2**25, "input_probabilities": 0.3}
    with Server(tmp_path, FAULTLAB_DASK_SCHEDULER=client.scheduler.address) as server:
        first = server.submit(request | sampled)[1]["id"]
        eventually(lambda: min(tasks_done(client)) > 0)
        assert 0 < eventually(lambda: server.follow(first)[1]["progress"]) < 1
        workers[0].kill()
        results = [server.finish(first)[1]["result"]]
        eventually(lambda: len(client.nthreads()) == 1)
        before = tasks_done(client)
        results.append(server.finish(server.submit(request | {"method": "exhaustive"})[1]["id"])[1]["result"])
        assert tasks_done(client) > before

    for options, result in zip([sampled, {"method": "exhaustive"}], results, strict=True):
        assert to_json(analyse_circuit(CIRCUIT, **options)).items() <= result.items()
