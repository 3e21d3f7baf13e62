"""Tests that need something outside Python skip without it, except in CI."""

import os
import shutil

import pytest


def skip_unless(present, reason):
    if not present:
        (pytest.fail if os.environ.get("FAULTLAB_NO_SKIPS") else pytest.skip)(reason)


def program(*names):
    """The path of the first of these programs on PATH."""
    path = next(filter(None, map(shutil.which, names)), None)
    skip_unless(path, f"{names[0]} is not on PATH")
    return path
