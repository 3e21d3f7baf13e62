"""Many viewers and few workers."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

from tests.support.requests import QUICK, endless, lasting
from tests.support.servers import eventually
from webapp.checked_request import CheckedRequest
from webapp.jobs.pool import Worker
from webapp.lessons import lessons
from webapp.status import State


def permalinks(client):
    return client.application.extensions["faultlab"].permalinks


def test_identical_requests_compute_once(client, monkeypatch):
    sent, send = [], Worker.send
    monkeypatch.setattr(Worker, "send", lambda worker, task: (sent.append(task), send(worker, task)))
    links = permalinks(client)

    def ask(viewer):
        links.submit(CheckedRequest.of(QUICK), str(viewer))
        return eventually(lambda: links.follow(CheckedRequest.of(QUICK), str(viewer)).result).body

    with ThreadPoolExecutor(20) as students:
        assert len(set(students.map(ask, range(20)))) == 1
    assert len(sent) == 1


def test_one_viewers_cancel_takes_nothing_from_the_others(client):
    links, checked = permalinks(client), CheckedRequest.of(endless())
    claims = client.application.extensions["faultlab"].store.claims
    links.submit(checked, "ann")
    progress = eventually(lambda: links.follow(checked, "bob").progress)
    assert links.cancel(checked, "ann").state is State.CANCELLED
    waited = time.monotonic() + 1  # several of the beats at which a job is stopped
    while time.monotonic() < waited:
        progress = eventually(
            lambda old=progress: (new := links.follow(checked, "bob").progress) > old and new
        )
    assert claims.status(checked.id).attempts == 1

    assert links.cancel(checked, "bob").state is State.CANCELLED
    eventually(lambda: claims.status(checked.id) is None)
    eventually(lambda: links.follow(checked, "a later visitor").progress)
    waited = time.monotonic() + 1
    while time.monotonic() < waited:
        assert links.follow(checked, "a later visitor").state is State.RUNNING


def test_cancel_keeps_the_best_so_far_with_the_link(client, make_client):
    links, checked = permalinks(client), CheckedRequest.of(lasting(120))
    links.submit(checked, "ann")
    interim = eventually(lambda: links.follow(checked, "ann").result)
    assert interim.data["exact"] is False
    saved = client.get(f"/r/{checked.id}?download=result.json")
    assert (saved.status_code, "interim-result.json" in saved.headers["Content-Disposition"]) == (202, True)
    links.cancel(checked, client.get_cookie("faultlab_viewer").value)
    links.cancel(checked, "ann")
    eventually(lambda: links.follow(checked, "ann").state is State.DONE)
    assert permalinks(make_client()).follow(checked, "bob").result.body == interim.body


def test_cancel_leaves_no_partial_result_in_a_lesson(client):
    links, checked = permalinks(client), lessons()["race"].steps[0].checked()
    store = client.application.extensions["faultlab"].store
    eventually(lambda: links.follow(checked, "ann").result)
    links.cancel(checked, "ann")
    eventually(lambda: store.claims.status(checked.id) is None)
    result = eventually(
        lambda: (status := links.follow(checked, "bob")).state is State.DONE and status.result
    )
    assert len(result.data["methods"]) == 6


def test_a_job_refused_by_a_full_queue_after_its_link_is_out_says_so(make_client):
    client = make_client(long_jobs=1, max_long_queue=0)
    middle = client.application.extensions["faultlab"].scheduler._lanes[1]
    middle.cpu_seconds = math.inf  # until both links are out
    links, orders = permalinks(client), [CheckedRequest.of(endless(seed)) for seed in range(2)]
    assert all(links.submit(checked, "ann").pending for checked in orders)
    middle.cpu_seconds = 0
    eventually(lambda: sorted(links.follow(checked, "ann").http_code for checked in orders) == [202, 503])


def test_quick_work_passes_long_work_and_a_full_queue_says_so(make_client):
    client = make_client(long_jobs=1, max_long_queue=1)
    scheduler = client.application.extensions["faultlab"].scheduler
    for lane in scheduler._lanes[:2]:
        lane.cpu_seconds = 0.1
    links = permalinks(client)
    links.submit(CheckedRequest.of(endless(1)), "ann")
    eventually(lambda: links.follow(CheckedRequest.of(endless(1)), "ann").progress > 0)
    eventually(lambda: links.submit(CheckedRequest.of(endless(2)), "ann").state is State.QUEUED)

    refused = eventually(
        lambda: (r := client.post("/api/v1/analyses", json=endless(3))).status_code != 202 and r
    )
    assert (refused.status_code, "FAULTLAB_MAX_LONG_QUEUE" in refused.text) == (503, True)
    assert int(refused.headers["Retry-After"]) > 0
    eventually(lambda: client.post("/api/v1/analyses", json=QUICK).status_code == 200)
    assert links.follow(CheckedRequest.of(endless(2)), "ann").state is State.QUEUED


def test_a_job_past_the_time_limit_is_stopped_by_name(make_client):
    links, checked = permalinks(make_client(max_seconds=1)), CheckedRequest.of(endless())
    links.submit(checked, "ann")
    (problem,) = eventually(lambda: links.follow(checked, "ann").problems)
    assert "FAULTLAB_MAX_SECONDS" in problem.message
