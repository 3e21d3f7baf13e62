"""Serving the application: with gunicorn, or on Windows with waitress.

This is also the gunicorn configuration that the Procfile names.
"""

import gc
import os
import socket
import sys
from collections.abc import Callable
from typing import Any

from webapp import create_app

# Pages are drawn in Python, so one process serves about half of a large class.
workers = int(os.environ.get("WEB_CONCURRENCY", 2))
worker_class = "gthread"
threads = 32
keepalive = 5
graceful_timeout = 5


def post_fork(_server: object, _worker: object) -> None:
    """Imports leave little garbage, and looking for it takes a quarter of their time."""
    gc.disable()


def post_worker_init(_worker: object) -> None:
    """What is loaded by now stays for good, so no later collection need visit it."""
    gc.freeze()
    gc.enable()


def worker_exit(_server: object, worker: Any) -> None:
    """Release this process's jobs as it stops, so that they restart at once when next viewed."""
    if app := getattr(worker, "wsgi", None):
        app.extensions["faultlab"].close()


def check_port(host: str, port: int) -> None:
    """Raise `OSError` now if the address is taken; gunicorn would keep trying."""
    socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()


def serve(host: str, port: int, on_listening: Callable[[], None]) -> None:
    """Serve until interrupted."""
    if sys.platform == "win32":
        import waitress

        server = waitress.create_server(create_app(), host=host, port=port, threads=threads)
        on_listening()
        server.run()
    else:
        _run_gunicorn(f"[{host}]:{port}" if ":" in host else f"{host}:{port}", on_listening)


def _run_gunicorn(bind: str, on_listening: Callable[[], None]) -> None:
    from gunicorn.app.base import BaseApplication

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            shared = {name: value for name, value in globals().items() if name in self.cfg.settings}
            own: dict[str, object] = {"bind": bind, "loglevel": "warning", "control_socket_disable": True}
            if bind.startswith(("127.", "localhost:", "[::1]")) and "WEB_CONCURRENCY" not in os.environ:
                own["workers"] = 1  # one user, who gains by a quicker start
            for name, value in {**shared, **own, "when_ready": lambda _: on_listening()}.items():
                self.cfg.set(name, value)

        def load(self) -> object:
            return create_app()

    Application().run()
