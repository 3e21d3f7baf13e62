"""Many viewers and few workers."""

import time
from concurrent.futures import ThreadPoolExecutor

from tests.support.requests import QUICK, endless, lasting
from tests.support.servers import eventually
from webapp.jobs.pool import Worker
from webapp.jobs.status import State
from webapp.lessons import lessons
from webapp.orders import Order


def permalinks(client):
    return client.application.extensions["faultlab"].permalinks


def test_identical_requests_compute_once(client, monkeypatch):
    sent, send = [], Worker.send
    monkeypatch.setattr(Worker, "send", lambda worker, task: (sent.append(task), send(worker, task)))
    links = permalinks(client)

    def ask(viewer):
        links.submit(Order.of(QUICK), str(viewer))
        return eventually(lambda: links.follow(Order.of(QUICK), str(viewer)).result).body

    with ThreadPoolExecutor(20) as students:
        assert len(set(students.map(ask, range(20)))) == 1
    assert len(sent) == 1


def test_one_viewers_cancel_takes_nothing_from_the_others(client):
    links, order = permalinks(client), Order.of(endless())
    claims = client.application.extensions["faultlab"].store.claims
    links.submit(order, "ann")
    progress = eventually(lambda: links.follow(order, "bob").progress)
    assert links.cancel(order, "ann").state is State.CANCELLED
    waited = time.monotonic() + 1  # several of the beats at which a job is stopped
    while time.monotonic() < waited:
        progress = eventually(lambda old=progress: (new := links.follow(order, "bob").progress) > old and new)
    assert claims.status(order.id).attempts == 1

    assert links.cancel(order, "bob").state is State.CANCELLED
    eventually(lambda: claims.status(order.id) is None)
    eventually(lambda: links.follow(order, "a later visitor").progress)
    waited = time.monotonic() + 1
    while time.monotonic() < waited:
        assert links.follow(order, "a later visitor").state is State.RUNNING


def test_cancel_keeps_the_best_so_far_with_the_link(client, make_client):
    links, order = permalinks(client), Order.of(lasting(120))
    links.submit(order, "ann")
    interim = eventually(lambda: links.follow(order, "ann").result)
    assert interim.data["exact"] is False
    saved = client.get(f"/r/{order.id}?download=result.json")
    assert (saved.status_code, "interim-result.json" in saved.headers["Content-Disposition"]) == (202, True)
    links.cancel(order, client.get_cookie("faultlab_viewer").value)
    links.cancel(order, "ann")
    eventually(lambda: links.follow(order, "ann").state is State.DONE)
    assert permalinks(make_client()).follow(order, "bob").result.body == interim.body


def test_cancel_leaves_no_partial_result_in_a_lesson(client):
    links, order = permalinks(client), lessons()["race"].steps[0].order()
    store = client.application.extensions["faultlab"].store
    eventually(lambda: links.follow(order, "ann").result)
    links.cancel(order, "ann")
    eventually(lambda: store.claims.status(order.id) is None)
    result = eventually(lambda: (status := links.follow(order, "bob")).state is State.DONE and status.result)
    assert len(result.data["methods"]) == 6


def test_a_job_refused_by_a_full_queue_after_its_link_is_out_says_so(make_client):
    client = make_client(long_jobs=1, max_long_queue=0)
    client.application.extensions["faultlab"].scheduler._lanes[1].cpu_seconds = 1.5
    links, orders = permalinks(client), [Order.of(endless(seed)) for seed in range(2)]
    assert all(links.submit(order, "ann").pending for order in orders)
    eventually(lambda: sorted(links.follow(order, "ann").http_code for order in orders) == [202, 503])


def test_quick_work_passes_long_work_and_a_full_queue_says_so(make_client):
    client = make_client(long_jobs=1, max_long_queue=1)
    scheduler = client.application.extensions["faultlab"].scheduler
    for lane in scheduler._lanes[:2]:
        lane.cpu_seconds = 0.1
    links = permalinks(client)
    links.submit(Order.of(endless(1)), "ann")
    eventually(lambda: links.follow(Order.of(endless(1)), "ann").progress > 0)
    eventually(lambda: links.submit(Order.of(endless(2)), "ann").state is State.QUEUED)

    refused = eventually(
        lambda: (r := client.post("/api/v1/analyses", json=endless(3))).status_code != 202 and r
    )
    assert (refused.status_code, "FAULTLAB_MAX_LONG_QUEUE" in refused.text) == (503, True)
    assert int(refused.headers["Retry-After"]) > 0
    eventually(lambda: client.post("/api/v1/analyses", json=QUICK).status_code == 200)
    assert links.follow(Order.of(endless(2)), "ann").state is State.QUEUED


def test_a_job_past_the_time_limit_is_stopped_by_name(make_client):
    links, order = permalinks(make_client(max_seconds=1)), Order.of(endless())
    links.submit(order, "ann")
    (problem,) = eventually(lambda: links.follow(order, "ann").problems)
    assert "FAULTLAB_MAX_SECONDS" in problem.message
