import numpy as np
import psutil
import pytest

from engine import Budget, clocked
from engine.circuit import examples
from engine.sensitivity import analyse_circuit, warm_up
from tests.support.machines import free_inputs, random_design, workload_of
from tests.support.needs import skip_unless


@pytest.fixture(scope="module")
def client():
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        skip_unless(False, "the extra 'cluster' is not installed")
    warm_up()
    clocked.warm_up()
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client


def test_dask_gives_the_same_campaign_of_upsets(client):
    circuit, executor = random_design(gates=900, flip_flops=40), client.get_executor(pure=False)
    workload = workload_of(free_inputs(circuit), np.random.default_rng(0).integers(2, size=(5000, 6)))
    options = {"sites": "all", "horizon": 5, "alarms": [circuit.outputs[0].name]}
    for stimulus in ({"method": "sample", "samples": 5000}, {"workload": workload}):
        spread = clocked.analyse_upsets(circuit, **options, **stimulus, executor=executor)
        assert 0 < spread.undetected < spread.failure
        assert spread == clocked.analyse_upsets(circuit, **options, **stimulus, threads=1)


def test_dask_gives_the_same_bits_although_a_worker_is_killed(client):
    circuit, executor = examples.multiplier(12), client.get_executor(pure=False)
    options = {"input_probabilities": dict.fromkeys(circuit.inputs[:15], 0.3)}
    victims = [psutil.Process(client.cluster.workers[0].pid)]

    def kill_midway(fraction, stage):
        if 0.2 < fraction < 0.8 and victims:
            victims.pop().kill()

    for method in ("exhaustive", "sample"):
        budget = Budget(on_progress=kill_midway)
        spread = analyse_circuit(circuit, method=method, executor=executor, budget=budget, **options)
        assert not victims
        assert spread == analyse_circuit(circuit, method=method, **options)
