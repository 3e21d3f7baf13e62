"""What every reply gets on its way out."""

import gzip
from http import HTTPStatus

from flask import Response, g, request

# Plotly sets styles inline, and exports pictures through data: and blob: addresses.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "connect-src 'self'; worker-src 'self'; font-src 'self'; form-action 'self'; base-uri 'none'"
)
_RETRY_SECONDS = 5
_COMPRESS_FROM_BYTES = 2048


def secure(response: Response) -> Response:
    """Let nothing load from another host, and nothing but the embed view be framed."""
    embedded = g.get("embedded", False)
    ancestors = "*" if embedded else "'none'"
    response.headers["Content-Security-Policy"] = f"{_POLICY}; frame-ancestors {ancestors}"
    if not embedded:
        response.headers["X-Frame-Options"] = "DENY"
    response.headers["X-Content-Type-Options"] = "nosniff"
    # A link is the only key to its netlist.
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers.setdefault("Cache-Control", "private, no-cache")
    if request.blueprint == "pages":
        response.vary.add("HX-Request")
    if response.status_code == HTTPStatus.SERVICE_UNAVAILABLE:
        response.headers["Retry-After"] = str(_RETRY_SECONDS)
    return response


def compress(response: Response) -> Response:
    """Gzip a sizeable reply, at the quickest level."""
    if request.blueprint != "assets" and (response.content_length or 0) >= _COMPRESS_FROM_BYTES:
        response.vary.add("Accept-Encoding")
        if request.accept_encodings["gzip"]:
            response.set_data(gzip.compress(response.get_data(), 1))
            response.content_encoding = "gzip"
    return response
