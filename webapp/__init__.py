"""The web application, the JSON API and the command line."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flask import Flask

__all__ = ["create_app"]


def create_app() -> "Flask":
    """The WSGI application, configured from the environment."""
    from webapp.jobs.pool import start_template_process
    from webapp.settings import Settings

    # The workers' template loads the engine on another core while this process imports the pages.
    start_template_process()
    from webapp.web.app import build_app

    return build_app(Settings.from_environment())
