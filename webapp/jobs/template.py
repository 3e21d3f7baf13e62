"""Imported once by the process that workers are forked from, so that each starts with the engine loaded."""

import gc

# Imports leave little garbage, and looking for it takes a quarter of their time. Compiling leaves much.
gc.disable()
try:
    import webapp.jobs.worker  # noqa: F401
    from webapp.analyses import ANALYSES
finally:
    gc.freeze()
    gc.enable()

# Sliders and the main job must be quick on a new worker too. The rest is loaded when first needed, which
# keeps the very first start, when everything has to be compiled, short.
for row in ANALYSES.values():
    if row.warm_up and (row.page.live or row.kind == "circuit"):
        row.warm_up()
gc.freeze()
