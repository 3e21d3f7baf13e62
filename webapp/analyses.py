"""The table of analyses, in the order of their tabs."""

import importlib
import pkgutil
from typing import Any

import webapp.labs
from webapp.analysis import Analysis

_MODULES = (
    importlib.import_module(found.name)
    for found in pkgutil.walk_packages(webapp.labs.__path__, "webapp.labs.")
)
_ROWS = sorted(
    (module.ANALYSIS for module in _MODULES if hasattr(module, "ANALYSIS")), key=lambda row: row.page.path
)

ANALYSES: dict[str, Analysis[Any]] = {row.kind: row for row in _ROWS}
