"""Speed of the lifetimes lab's synthesis and availability: `python -m benchmarks.availability`."""

import time
from collections.abc import Iterator
from functools import partial
from itertools import chain
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.measuring import cpu_time, print_table
from engine.phase import Lognormal, Weibull, analyse_law
from engine.systems import Component, analyse_availability
from engine.systems.availability import warm_up
from tests.support.servers import Server, call, eventually
from tests.support.systems import coxian, erlang

MOVES = 50
Row = tuple[str, str, str]


def different_parts(lives: list[float], life_order: int, repair_order: int) -> list[Component]:
    return [
        Component("", erlang(life_order, life), coxian(repair_order, 5 + n)) for n, life in enumerate(lives)
    ]


# Each has a queue for its crews, so that all its states are solved together.
SYSTEMS = {
    "8 exponential parts, 1 crew": (different_parts([100 * n for n in range(1, 9)], 1, 1), 5, 1, None),
    "5 parts, 2 crews": (different_parts([100, 120, 140, 160, 180], 6, 4), 4, 2, None),
    "5 parts, lives 10^5 times the repairs": (
        different_parts([1e6, 1.2e6, 1.4e6, 1.6e6, 2e6], 6, 4),
        4,
        2,
        None,
    ),
    "The same, to t = 10^12": (different_parts([1e6, 1.2e6, 1.4e6, 1.6e6, 2e6], 6, 4), 4, 2, 1e12),
    "5 parts, lives from 30 to 3·10^7": (
        different_parts([30.0 ** (n + 1) for n in range(5)], 6, 4),
        4,
        2,
        None,
    ),
    "17 identical parts, 2 crews": ([Component("", erlang(5, 1000), coxian(3, 10), count=17)], 14, 2, None),
    "200 identical parts, 4 crews": (
        [Component("", erlang(2, 1000), coxian(2, 10), count=200)],
        190,
        4,
        None,
    ),
}


def large_systems() -> Iterator[Row]:
    for name, (parts, k, crews, horizon) in SYSTEMS.items():
        start = time.process_time()
        result = analyse_availability(parts, k=k, crews=crews, horizon=horizon, samples=0)
        yield f"{name}: {result.states:,} states", f"{time.process_time() - start:.1f} s", "10 s"


def small_work() -> Iterator[Row]:
    motors = [Component("", Weibull(1.5, 100), Lognormal(10, 0.8), count=3)]
    fitted = cpu_time(partial(analyse_availability, motors, k=2, crews=1), 1)
    yield "Two of three motors: fitting, solving and 20,000 simulated runs", f"{fitted:.2f} s", ""
    times = np.geomspace(1e-3, 1e6, 100)
    wide = cpu_time(partial(analyse_law, erlang(200, 1), times=times), 1)
    yield "A distribution of 200 phases, with 100 times out to 10^6 mean lives", f"{wide:.2f} s", ""


def slider_move(example: str, field: str) -> Row:
    """The CPU time of the server and its workers together."""
    with TemporaryDirectory() as data, Server(data) as server:
        root = psutil.Process(server.process.pid)

        def used_after(steps: range) -> float:
            for step in steps:
                url = f"{server.url}/lifetimes?example={example}&parameters.{field}=0.{step + 100}"
                eventually(lambda url=url: 'id="sentence"' in call(url)[1])
            return sum(sum(process.cpu_times()[:2]) for process in (root, *root.children(recursive=True)))

        before = used_after(range(MOVES, MOVES + 5))
        return (
            f"Page update, {example}",
            f"{1000 * (used_after(range(MOVES)) - before) / MOVES:.0f} ms",
            "15 ms",
        )


def main() -> None:
    warm_up()
    analyse_availability([Component("", Weibull(1.2, 1), Weibull(1.1, 1))], samples=0)
    erlang(2, 1).hazard(1e9)
    moves = map(slider_move, ("two-phases", "bathtub"), ("c1", "c"))
    print_table(("Lifetimes", "Measured", "Target"), chain(large_systems(), small_work(), moves))


if __name__ == "__main__":
    main()
