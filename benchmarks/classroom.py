"""A full classroom against the Procfile's server on loopback: `python -m benchmarks.classroom [students]`.

Each student makes a request every two seconds for a minute, while two long analyses run. A reply's time
counts from when its request was due, so a slow server cannot hide its queue.
"""

import asyncio
import gzip
import random
import sys
import tempfile
import time
from collections import defaultdict
from statistics import median, quantiles
from typing import NamedTuple
from urllib.parse import urlencode

from engine.circuit import examples
from engine.netlist import write_netlist
from tests.support.requests import endless
from tests.support.servers import Server
from webapp import server as server_config

SECONDS, PAUSE, TARGET_MS = 60, 2.0, 300
SHARED = [examples.c17(), examples.ripple_adder(4), examples.multiplier(4), examples.lookahead_adder(4)]


class Call(NamedTuple):
    """One HTTP request, as a browser would make it."""

    kind: str
    path: str
    form: dict[str, str] | None = None
    htmx: bool = True


def next_call(rng: random.Random, links: list[str]) -> Call:
    """A shared link, a slider move or a pasted circuit, equally often. Moves and circuits are all new."""
    kind = rng.choice(["shared link", "slider move", "pasted circuit"])
    if kind == "shared link":
        return Call(kind, rng.choice(links), htmx=False)
    if kind == "pasted circuit":
        return Call(kind, "/circuits", {"netlist": small_netlist(rng)})
    if rng.random() < 0.5:
        query = {"triggers": rng.randint(2, 8), "pulses": rng.randint(1, 2000), "p2": 0.99}
        return Call(kind, "/counter?" + urlencode(query | {"p1": f"{rng.uniform(0.8, 1):.5f}"}))
    diagram = f"new -> worn: {rng.uniform(0.1, 3):.4f}\nnew -> failed: 0.05\nworn -> failed: 1.5"
    return Call(kind, "/lifetimes?" + urlencode({"initial": "new: 1", "transitions": diagram}))


def small_netlist(rng: random.Random) -> str:
    """Equations of 10 to 30 gates on 8 inputs."""
    names, lines = [f"x{i}" for i in range(8)], []
    for gate in range(rng.randint(10, 30)):
        left, right = rng.sample(names[-12:], 2)
        lines.append(f"g{gate} = {left} {rng.choice('&|^')} {right}")
        names.append(f"g{gate}")
    return "\n".join(lines)


async def fetch(port: int, call: Call) -> bool:
    """Whether the reply was a page with its result on it."""
    body = urlencode(call.form or {}).encode()
    head = [f"{'POST' if call.form else 'GET'} {call.path} HTTP/1.1", "Host: localhost", "Connection: close"]
    head += ["Accept-Encoding: gzip", f"Content-Length: {len(body)}", *["HX-Request: true"] * call.htmx]
    head += ["Content-Type: application/x-www-form-urlencoded"] * bool(body)
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    try:
        writer.write("\r\n".join([*head, "", ""]).encode() + body)
        headers, _, page = (await reader.read()).partition(b"\r\n\r\n")
    finally:
        writer.close()
    return headers.startswith(b"HTTP/1.1 200") and b'data-state="done"' in gzip.decompress(page)


async def student(number: int, port: int, links: list[str], log: list[tuple[str, float, bool]]) -> None:
    """One student's minute."""
    rng = random.Random(number)
    first = time.monotonic() + rng.uniform(0, PAUSE)
    for turn in range(int(SECONDS / PAUSE)):
        due, call = first + turn * PAUSE, next_call(rng, links)
        await asyncio.sleep(due - time.monotonic())
        try:
            good = await asyncio.wait_for(fetch(port, call), 10)
        except (OSError, TimeoutError):
            good = False
        log.append((call.kind, 1000 * (time.monotonic() - due), good))


async def lecture(students: int, port: int, links: list[str]) -> list[tuple[str, float, bool]]:
    """Every request's kind, milliseconds and success."""
    for seed in range(30):  # the lecturer has tried the pages before the class
        await asyncio.gather(*(fetch(port, next_call(random.Random(f"{seed} {n}"), links)) for n in range(4)))
    log: list[tuple[str, float, bool]] = []
    await asyncio.wait_for(
        asyncio.gather(*(student(n, port, links, log) for n in range(students))), 3 * SECONDS
    )
    return log


def main(students: int = 200) -> None:
    """Print the table."""
    with tempfile.TemporaryDirectory() as data, Server(data, WEB_CONCURRENCY=server_config.workers) as server:
        requests = [{"kind": "circuit", "netlist": write_netlist(circuit, "bench")} for circuit in SHARED]
        links = [server.submit(request)[1]["url"] for request in requests]
        long_ids = [server.submit(endless(seed))[1]["id"] for seed in range(2)]
        log = asyncio.run(lecture(students, int(server.url.rpartition(":")[2]), links))
        still_running = sum(server.follow(id)[1].get("status") == "running" for id in long_ids)
        memory = sum(process.memory_full_info().pss for process in server.family()) / 2**20

    by_kind = defaultdict(list)
    for kind, milliseconds, good in log:
        for key in (kind, "all"):
            by_kind[key].append((milliseconds, good))
    print("| Requests | Count | Failed | Median | 95th percentile | Target |\n|---|---|---|---|---|---|")
    for kind, entries in sorted(by_kind.items(), reverse=True):
        times, failed = [ms for ms, _ in entries], sum(not good for _, good in entries)
        figures = f"{len(times):,} | {failed} | {median(times):.0f} ms | {quantiles(times, n=20)[-1]:.0f} ms"
        print(f"| {kind} | {figures} | {f'none failed, {TARGET_MS} ms' if kind == 'all' else ''} |")
    print(
        f"\n{students} students; {still_running} long analyses ran throughout; all processes held {memory:.0f} MB."
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
