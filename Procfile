web: gunicorn --config python:webapp.server --no-control-socket "webapp:create_app()"
