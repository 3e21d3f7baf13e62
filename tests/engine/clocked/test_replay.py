"""The campaign against Icarus Verilog, strike by strike. `benchmarks/replay.py` does the same at full size."""

from benchmarks.replay import VERDICTS, our_verdicts, random_trial, replayed_verdicts
from tests.support.machines import random_design
from tests.support.needs import program


def test_each_strike_is_classed_as_icarus_classes_it(tmp_path):
    program("iverilog")
    trial = random_trial(random_design(gates=150, flip_flops=24), strikes=1000, cycles=200, horizon=6)
    replayed = replayed_verdicts(trial, tmp_path, icarus=True)
    assert set(replayed) == set(VERDICTS)
    assert our_verdicts(trial) == replayed
