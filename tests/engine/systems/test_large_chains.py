"""The sparse solvers, against the dense ones on chains small enough for both."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Budget
from engine.markov import large_transient, solutions
from engine.phase import parse_law
from engine.systems import solution
from engine.systems.state_space import build_chain
from engine.systems.system import Group, System, joint_state_count
from tests.support.systems import coxian, erlang

FLUTTER = parse_law("phase(a -> b: 1e4; b -> a: 1e4; b -> c: 0.004; c -> failed: 0.002)")
SYSTEMS = {
    "mild": ([(erlang(3, 100 + 20 * i), coxian(2, 5 + i), 1) for i in range(3)], 2, 1),
    "reliable": ([(erlang(3, 1e9 * (1 + i)), coxian(2, 1 + i), 1) for i in range(3)], 1, 2),
    "a time scale a part": ([(erlang(3, 10 * 1e4**i), coxian(2, 1 + i), 1) for i in range(3)], 1, 1),
    "regular": ([(erlang(12, 1e4 * (1 + i / 3)), erlang(2, 1), 1) for i in range(2)], 1, 1),
    "heavy tails": ([(coxian(4, 1e3, 30.0), coxian(3, 1, 10.0), 4)], 2, 2),
    "a fast cycle in a law": ([(FLUTTER, erlang(1, 2), 3), (coxian(2, 500), erlang(1, 1), 1)], 3, 1),
    "a long queue": ([(erlang(2, 1e5), erlang(1, 5e3), 22)], 10, 1),
    "overloaded": ([(erlang(1, 1), coxian(2, 10), 40)], 20, 2),
}


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("steps", [large_transient._STEPS_A_WINDOW, 30], ids=["as tuned", "Arnoldi early"])
def test_sparse_and_dense_solvers_agree(name, steps, monkeypatch):
    groups, k, crews = SYSTEMS[name]
    system = System(tuple(Group(*group) for group in groups), k, crews)
    times = np.append(0, np.geomspace(0.01, 1e13, 46))
    dense = solution.solve(system, times, Budget())
    monkeypatch.setattr(solutions, "DENSE_STATES", 0)
    monkeypatch.setattr(large_transient, "_STEPS_A_WINDOW", steps)
    monkeypatch.setattr(large_transient, "_SMALL_CHAIN", 0)
    sparse = solution.solve(system, times, Budget())
    assert sparse.up == pytest.approx(dense.up, abs=1e-7)
    assert sparse.down[-1] == pytest.approx(dense.down[-1], rel=1e-5, abs=0)
    assert sparse[2:] == pytest.approx(dense[2:], rel=1e-8, abs=0)


@settings(max_examples=25)
@given(st.lists(st.tuples(*[st.integers(1, 3)] * 3), min_size=1, max_size=3), st.data())
def test_the_count_made_beforehand_is_the_number_of_states_built(shapes, data):
    parts = sum(count for _, _, count in shapes)
    crews, most_down = data.draw(st.integers(1, parts)), data.draw(st.integers(1, min(parts, 4)))
    groups = tuple(Group(erlang(life, 10), coxian(repair, 1), count) for life, repair, count in shapes)
    chain, parts_down = build_chain(System(groups, 1, crews), most_down)
    assert np.count_nonzero(parts_down <= most_down) == joint_state_count(shapes, crews, most_down)
    assert chain.initial.sum() == pytest.approx(1)
