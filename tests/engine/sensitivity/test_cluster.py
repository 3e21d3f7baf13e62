import psutil
import pytest

from engine import Budget
from engine.circuit import examples
from engine.sensitivity import analyse_circuit, warm_up
from tests.support.needs import skip_unless


@pytest.fixture
def client():
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        skip_unless(False, "the extra 'cluster' is not installed")
    warm_up()
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client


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
