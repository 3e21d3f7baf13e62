"""Speed and memory of the counter lab: `python -m benchmarks.counter`."""

import multiprocessing
import time
from fractions import Fraction
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.measuring import cpu_time, peak_megabytes, print_table
from engine.counter import Counter, analyse_counter, distribution, transition_matrix
from tests.support.servers import Server, call, eventually

MOVES = 50
PAGES = (
    (3, 21, "0.98", "15 ms"),
    (8, 200, "0.99", "15 ms"),
    (16, 10**9, "0.99999999", "100 ms"),
    (32, 10**6, "0.999", "100 ms"),
)


def reliable(triggers: int, one_fault_in: int) -> Counter:
    chance = 1 - Fraction(1, one_fault_in)
    return Counter(triggers, chance, chance)


def wide_counter() -> tuple[float, float]:
    """The slowest analysis of 20 triggers and 10^9 pulses from poor to perfect, and the process's peak MB."""
    counters = [reliable(20, 10**digits) for digits in (1, 3, 5, 6, 7, 8, 9, 12)] + [Counter(20, 1)]
    slowest = max(
        cpu_time(lambda counter=counter: analyse_counter(counter, 10**9), 2) for counter in counters
    )
    return slowest, peak_megabytes()


def speed_up_over_matrix_power() -> float:
    counter, pulses = reliable(11, 10**6), 10**6
    matrix = transition_matrix(counter)
    start = time.process_time()
    by_power = np.linalg.matrix_power(matrix, pulses)[0]
    baseline = time.process_time() - start
    np.testing.assert_allclose(distribution(counter, pulses).probabilities, by_power, rtol=0, atol=1e-9)
    return baseline / cpu_time(lambda: distribution(counter, pulses), 20)


def growth_with_pulses() -> float:
    """The transform's slowest time over its fastest, with about three faults a run so that no branch fades."""
    times = [
        cpu_time(lambda n=10**digits: distribution(reliable(16, n), n, method="transform"), 15)
        for digits in (7, 9, 11, 13, 15)
    ]
    return max(times) / min(times)


def page_updates() -> list[tuple[str, str, str]]:
    """The CPU time of a slider move, in the server and its workers together."""
    with TemporaryDirectory() as data, Server(data) as server:
        return [
            (
                f"Page update, {triggers} triggers, {pulses:,} pulses",
                f"{_update_ms(server, triggers, pulses, p):.0f} ms",
                target,
            )
            for triggers, pulses, p, target in PAGES
        ]


def _update_ms(server: Server, triggers: int, pulses: int, p: str) -> float:
    def move(step: int) -> None:
        url = f"{server.url}/counter?triggers={triggers}&pulses={pulses}&p1={p}{step:03}&p2={p}"
        eventually(lambda: 'id="sentence"' in call(url)[1])

    def used() -> float:
        root = psutil.Process(server.process.pid)
        return sum(sum(process.cpu_times()[:2]) for process in (root, *root.children(recursive=True)))

    for step in range(MOVES, MOVES + 5):
        move(step)
    before = used()
    for step in range(MOVES):
        move(step)
    return 1000 * (used() - before) / MOVES


def main() -> None:
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        slowest, megabytes = fresh.apply(wide_counter)
    widest = cpu_time(lambda: analyse_counter(reliable(22, 10**14), 10**15), 2)
    rows = [
        ("20 triggers, 10^9 pulses: slowest of nine reliabilities", f"{slowest:.2f} s", "1 s"),
        ("The same: peak memory of the process", f"{megabytes:.0f} MB", "500 MB"),
        (
            "11 triggers, 10^6 pulses: against `matrix_power`",
            f"{speed_up_over_matrix_power():,.0f}x",
            "1,000x",
        ),
        ("16 triggers, 10^7 to 10^15 pulses: slowest over fastest", f"{growth_with_pulses():.2f}", "about 1"),
        ("22 triggers, 10^15 pulses", f"{widest:.2f} s", ""),
        *page_updates(),
    ]
    print_table(("Counter", "Measured", "Target"), rows)


if __name__ == "__main__":
    main()
