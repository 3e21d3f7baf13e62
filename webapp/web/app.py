"""The application factory."""

from flask import Flask, Response
from jinja2 import StrictUndefined
from pydantic_core import to_json
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.routing import BaseConverter

from engine.netlist import ADD_THE_FILE
from engine.wording import quantity
from webapp.analyses import ANALYSES, tabs_of
from webapp.checked_request import ID_PATTERN
from webapp.fields import Files
from webapp.labs import LABS
from webapp.labs.distributions import mean_in_words
from webapp.settings import MEGABYTE, Settings
from webapp.store import StoreError
from webapp.views import formatting
from webapp.views.maths import mathml
from webapp.web import api, assets, errors, forms, headers, lessons, pages, report
from webapp.web.services import Services, absolute, remember_viewer, services


class _LinkId(BaseConverter):
    regex = ID_PATTERN


def build_app(settings: Settings) -> Flask:
    """The application with these settings. Close it with `app.extensions["faultlab"].close()`."""
    app = Flask("webapp", static_folder=None, template_folder=assets.folder("templates"))
    app.debug = False
    limit = settings.max_request_mb * MEGABYTE
    app.config.update(MAX_CONTENT_LENGTH=limit, MAX_FORM_MEMORY_SIZE=limit)
    if hops := settings.proxies:
        app.wsgi_app = ProxyFix(app.wsgi_app, x_for=hops, x_proto=1, x_host=1, x_prefix=1)  # type: ignore[method-assign]
    app.extensions["faultlab"] = Services(settings)

    app.url_map.converters["id"] = _LinkId
    for blueprint in (pages.blueprint, lessons.blueprint, api.blueprint, assets.blueprint, errors.blueprint):
        app.register_blueprint(blueprint)
    app.add_url_rule("/healthz", view_func=healthz)
    for step in (headers.compress, headers.secure, remember_viewer):
        app.after_request(step)

    jinja = app.jinja_env
    jinja.undefined, jinja.trim_blocks, jinja.lstrip_blocks = StrictUndefined, True, True
    jinja.policies["json.dumps_function"] = lambda value, **_: to_json(value, inf_nan_mode="null").decode()
    jinja.globals.update(analyses=ANALYSES, labs=LABS, settings=settings, asset=assets.url, absolute=absolute)
    jinja.globals.update(tabs_of=tabs_of, report_of=report.report_of)
    jinja.filters.update({name: getattr(formatting, name) for name in ("number", "probability", "percent")})
    jinja.filters.update(interval=formatting.interval, quantity=quantity, place=formatting.place)
    jinja.filters.update(mathml=mathml, editable=forms.editable, mean_in_words=mean_in_words)
    jinja.filters.update(editable_files=forms.editable_files)
    jinja.tests.update(
        public=report.is_public,
        files=lambda value: isinstance(value, Files),
        asking_for_file=lambda text: ADD_THE_FILE.lower() in text.lower(),
        about_the_cut=lambda doubt: doubt.endswith("(assume next_state)."),
    )
    return app


def healthz() -> Response:
    """200 once workers can start and the database answers."""
    try:
        services().store.links.has("")
        fault = "" if services().scheduler.ready.is_set() else "Starting."
    except StoreError as error:
        fault = str(error)
    return Response(f"{fault or 'ok'}\n", 503 if fault else 200, mimetype="text/plain")
