"""The Dask cluster that enumeration and sampling spread over, if one is configured."""

from concurrent.futures import Executor
from functools import cache

from engine import InputError
from webapp.settings import Settings, variable_of

_CONNECT_SECONDS = 5


@cache
def cluster_executor() -> Executor | None:
    """This process's connection to the cluster, or None to work on this machine."""
    address = Settings.from_environment().dask_scheduler
    if not address:
        return None
    setting = variable_of("dask_scheduler")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{setting} is set, but faultlab was installed without the extra 'cluster'."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f"The cluster's scheduler ({setting}) does not answer. Try again later.") from None
    executor: Executor = client.get_executor(pure=False)
    return executor
