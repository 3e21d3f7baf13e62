import time

import pytest
from jinja2 import FileSystemBytecodeCache

from tests.support.servers import eventually
from webapp.settings import Settings
from webapp.web.app import build_app


@pytest.fixture(scope="session")
def compiled_templates(tmp_path_factory):
    """Compiling a page's templates takes a new application far longer than filling them."""
    return FileSystemBytecodeCache(tmp_path_factory.mktemp("templates"))


@pytest.fixture
def make_client(tmp_path, compiled_templates):
    """Makes test clients, each of a new application. They share one fresh database."""
    apps = []

    def make(**settings):
        apps.append(app := build_app(Settings(**{"data": tmp_path, **settings})))
        app.jinja_env.bytecode_cache = compiled_templates
        assert app.extensions["faultlab"].scheduler.ready.wait(300)
        return app.test_client()

    yield make
    for app in apps:
        app.extensions["faultlab"].close()


@pytest.fixture
def client(make_client):
    return make_client()


@pytest.fixture
def analyse(client):
    """Sends a request to the API, and returns the final reply."""

    def analyse(**request):
        reply = client.post("/api/v1/analyses", json=request)
        while reply.status_code == 202:
            time.sleep(0.05)
            reply = client.get(f"/api/v1/analyses/{reply.json['id']}")
        return reply

    return analyse


@pytest.fixture
def open_page(client):
    """GETs a page until its analysis has ended."""
    return lambda url: eventually(
        lambda: 'id="progress"' not in (reply := client.get(url)).text and reply, 120
    )
