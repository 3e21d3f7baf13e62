"""Workers and servers that die, on real processes."""

import itertools
import threading
from contextlib import suppress

import psutil
import pytest

from tests.support.requests import QUICK, endless, lasting
from tests.support.servers import Server, call, eventually


@pytest.fixture
def server(tmp_path, request):
    with Server(tmp_path, **getattr(request, "param", {})) as running:
        yield running


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found += [process] * (process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return found


def workers(server):
    """The children of the template process: master, web process, template, workers."""
    return alive(w for web in server.family()[0].children() for t in web.children() for w in t.children())


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def start_running(server, request):
    id = server.submit(request)[1]["id"]
    eventually(lambda: server.follow(id)[1]["progress"] > 0)
    return id


def test_a_killed_worker_is_replaced_and_its_job_finishes(server):
    id = start_running(server, lasting(3))
    kill(workers(server))
    assert server.finish(id)[0] == 200
    kill(workers(server))
    assert server.finish(server.submit(QUICK)[1]["id"])[0] == 200


def test_a_job_that_keeps_killing_its_worker_does_not_loop(server):
    id = start_running(server, endless())
    status, reply = eventually(lambda: kill(workers(server)) or ((r := server.follow(id))[0] != 202 and r))
    assert (status, "interrupted each time" in reply["errors"][0]["message"]) == (500, True)
    page = call(f"{server.url}/r/{id}")[1]
    assert "interrupted each time" in page
    assert endless()["netlist"] in page
    assert not workers(server)


def test_a_worker_out_of_memory_is_stopped_by_name(tmp_path):
    chain = "".join(f"n{i + 1} = n{i} ^ x{i}\n" for i in range(150_000))
    with Server(tmp_path, FAULTLAB_MAX_MEMORY_MB=200) as server:
        status, reply = server.submit({"kind": "circuit", "netlist": chain})
        if status == 202:
            status, reply = server.finish(reply["id"])
        assert (status, "FAULTLAB_MAX_MEMORY_MB" in reply["errors"][0]["message"]) == (422, True)
        assert server.finish(server.submit(QUICK)[1]["id"])[0] == 200


def test_a_server_killed_in_mid_job_leaves_no_orphan_and_the_job_restarts(server):
    id = start_running(server, lasting(3))
    family = server.family()
    kill([family[0], *family[0].children()])
    eventually(lambda: not alive(family))
    server.process.wait()
    assert server.start().finish(id)[1]["result"]["method"] == "sample"


@pytest.mark.parametrize("server", [{"WEB_CONCURRENCY": 2}], indirect=True, ids=["as deployed"])
def test_a_server_killed_in_mid_write_keeps_every_link_it_handed_out(server):
    handed_out, seeds = [], itertools.count()

    def keep_submitting():
        for seed in itertools.islice(seeds, 2000):
            try:
                status, reply = server.submit(QUICK | {"seed": seed})
            except Exception:  # the reply was cut short
                return
            if not status:
                return
            handed_out.append(reply["id"])

    students = [threading.Thread(target=keep_submitting) for _ in range(6)]
    for student in students:
        student.start()
    eventually(lambda: len(handed_out) > 40)
    kill(server.family())
    for student in students:
        student.join()
    server.process.wait()
    server.start()
    assert {server.finish(id)[1]["result"]["sensitivity"] for id in handed_out} == {79 / 16}


def test_a_stopped_server_ends_its_workers(server):
    start_running(server, endless())
    family = server.family()
    server.process.terminate()
    eventually(lambda: not alive(family))
