"""What the routes work with."""

import re
import secrets

from flask import Response, current_app, g, request

from webapp.jobs.permalinks import Permalinks
from webapp.jobs.scheduler import Scheduler
from webapp.settings import Settings
from webapp.store import Store

_VIEWER_COOKIE = "faultlab_viewer"


class Services:
    """One server process's store and jobs."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings)
        self.scheduler = Scheduler(settings, self.store.links.synthesis)
        self.permalinks = Permalinks(self.store, self.scheduler)

    def close(self) -> None:
        """Stop the jobs and let go of the database."""
        self.permalinks.close()
        self.scheduler.close()
        self.store.database.close()


def services() -> Services:
    """The services of the running application."""
    found: Services = current_app.extensions["faultlab"]
    return found


def viewer() -> str:
    """Who is asking, as far as Cancel needs to know: a browser by its cookie, a program by its address."""
    if re.fullmatch("[0-9a-f]{16}", cookie := request.cookies.get(_VIEWER_COOKIE, "")):
        return cookie
    if request.blueprint == "api":
        return f"api {request.remote_addr}"[:64]
    new: str = g.setdefault("new_viewer", secrets.token_hex(8))
    return new


def remember_viewer(response: Response) -> Response:
    """Give a new browser its cookie."""
    if "new_viewer" in g:
        response.set_cookie(
            _VIEWER_COOKIE, g.new_viewer, path=request.script_root or "/", httponly=True, samesite="Lax"
        )
    return response


def absolute(path: str) -> str:
    """The full address of a path that `url_for` gave."""
    if public := services().settings.public_url:
        return public.rstrip("/") + path.removeprefix(request.script_root)
    return request.host_url.rstrip("/") + path
