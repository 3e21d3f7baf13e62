"""Which faultlab this is."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version


@cache
def own_version() -> str:
    """The version of the installed package."""
    try:
        return version("faultlab")
    except PackageNotFoundError:
        return "unknown"
