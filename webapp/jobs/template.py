"""Imported once by the process that workers are forked from, so that each starts with the engine loaded."""

import gc

import webapp.jobs.worker  # noqa: F401
from webapp.analyses import ANALYSES

# Compiling must never eat into a time budget, and circuits are what has one.
if warm_up := ANALYSES["circuit"].warm_up:
    warm_up()
gc.freeze()
