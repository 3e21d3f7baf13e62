"""Static files: compressed once, and cached for good under an address that changes when any of them does."""

import gzip
import hashlib
import mimetypes
import threading
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from flask import Blueprint, Response, abort, request, url_for

blueprint = Blueprint("assets", __name__)

_PLOTLY = "vendor/plotly.min.js"
_FOR_GOOD = "public, max-age=31536000, immutable"
# Windows takes these from a registry that is often wrong.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_compressing = threading.Lock()


def folder(name: str) -> Path:
    """Where templates/ or static/ is: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


def url(name: str) -> str:
    """The address of a static file."""
    return url_for("assets.serve", version=_version(), name=name)


@blueprint.get("/static/<version>/<path:name>")
def serve(version: str, name: str) -> Response:
    """One static file."""
    path = _files().get(name) or abort(404)
    zipped = bool(request.accept_encodings["gzip"])
    with _compressing:
        body = _compressed(path) if zipped else path.read_bytes()
    response = Response(
        body, mimetype=_TYPES.get(path.suffix) or mimetypes.guess_type(name)[0] or "text/plain"
    )
    if zipped:
        response.content_encoding = "gzip"
    response.vary.add("Accept-Encoding")
    response.headers["Cache-Control"] = _FOR_GOOD if version == _version() else "no-cache"
    response.set_etag(_version(), weak=True)
    response.make_conditional(request)
    return response


@cache
def _files() -> dict[str, Path]:
    root, plotly = folder("static"), find_spec("plotly")
    files = {path.relative_to(root).as_posix(): path for path in sorted(root.rglob("*")) if path.is_file()}
    if plotly and plotly.origin:
        files[_PLOTLY] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return files


@cache
def _version() -> str:
    digest = hashlib.sha256()
    for path in _files().values():
        digest.update(path.read_bytes())
    return digest.hexdigest()[:10]


@cache
def _compressed(path: Path) -> bytes:
    return gzip.compress(path.read_bytes(), 6, mtime=0)
