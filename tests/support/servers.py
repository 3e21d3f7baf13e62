"""Real faultlab servers on loopback, for tests and benchmarks."""

import json
import os
import shlex
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(condition, seconds=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s"
        time.sleep(0.05)
    return value


def call(url, body=None, *, method=None, viewer=None):
    """The status and the decoded reply; status 0 if nothing answers."""
    headers = {"Cookie": f"faultlab_viewer={viewer:016x}"} if viewer else {}
    data = None if body is None else json.dumps(body).encode()
    try:
        reply = OPENER.open(urllib.request.Request(url, data, headers, method=method), timeout=60)
    except urllib.error.HTTPError as error:
        reply = error
    except OSError:
        return 0, None
    with reply:
        text = reply.read().decode()
    return reply.status, json.loads(text) if "json" in reply.headers["Content-Type"] else text


class Server:
    """The Procfile's command, with one web process unless told. Settings are given as environment variables."""

    def __init__(self, data, **environment):
        self.url = f"http://127.0.0.1:{free_port()}"
        own = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("FAULTLAB_", "DATABASE_"))
        }
        self.environment = (
            own
            | {"FAULTLAB_DATA": str(data), "WEB_CONCURRENCY": "1"}
            | {name: str(v) for name, v in environment.items()}
        )

    def start(self):
        command = shlex.split((ROOT / "Procfile").read_text().removeprefix("web:"))
        options = ["--bind", self.url.removeprefix("http://"), "--log-level", "warning"]
        self.process = subprocess.Popen(
            [sys.executable, "-m", *command, *options], cwd=ROOT, env=self.environment
        )
        eventually(lambda: call(f"{self.url}/healthz")[0] == 200 or self.process.poll() is not None, 300)
        assert self.process.poll() is None, "the server did not start"
        return self

    def family(self):
        """The server's processes, parents first."""
        master = psutil.Process(self.process.pid)
        return [master, *master.children(recursive=True)]

    def stop(self):
        if self.process.poll() is None:
            family = self.family()
            self.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(10)
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            self.process.wait()

    def submit(self, request, **options):
        return call(f"{self.url}/api/v1/analyses", request, **options)

    def follow(self, id, **options):
        return call(f"{self.url}/api/v1/analyses/{id}", **options)

    def finish(self, id, **options):
        """The final status and reply of an analysis."""
        return eventually(
            lambda: (reply := self.follow(id, **options))[0] not in (0, 202, 503) and reply, 120
        )

    __enter__ = start

    def __exit__(self, *_):
        self.stop()
