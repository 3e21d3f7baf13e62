"""The commands that start the server and prepare for it."""

import threading
import webbrowser
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import click
import psutil

from engine import InputError
from engine.cores import available_cores
from webapp.cli.terminal import echo
from webapp.settings import SettingError, Settings

_EVERY_INTERFACE = ("0.0.0.0", "::")


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets the local network in.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(1, 65535))
@click.option("--no-browser", is_flag=True, help="Do not open the page.")
def serve(host: str, port: int, no_browser: bool) -> None:
    """Serve the laboratory."""
    from webapp import server

    settings = read_settings()
    try:
        server.check_port(host, port)
    except OSError as error:
        raise click.ClickException(f"Cannot listen on {host}:{port}: {error.strerror}. Try --port.") from None
    # Links and QR codes carry the address in the browser, so offer one that a classroom can reach.
    shown = (_network_address() or "127.0.0.1") if host in _EVERY_INTERFACE else host
    url = f"http://[{shown}]:{port}/" if ":" in shown else f"http://{shown}:{port}/"

    def announce() -> None:
        kept = "the database" if settings.database_url else settings.data
        echo(f"faultlab is at {url} and keeps its links in {kept}. Ctrl+C stops it.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    server.serve(host, port, announce)


@click.command()
@click.option(
    "--no-yosys", is_flag=True, help="Leave Yosys to the server, which compiles it in the background."
)
def warm(no_yosys: bool) -> None:
    """Compile the engine and Yosys now, so that no first analysis waits for them."""
    from faultlab.yosys import compile_yosys
    from webapp.analyses import ANALYSES

    warm_ups = dict.fromkeys(row.warm_up for row in ANALYSES.values() if row.warm_up)
    # Numba compiles on one core, but each process leaves its code in the shared cache.
    with ProcessPoolExecutor(min(len(warm_ups), available_cores()), get_context("spawn")) as pool:
        for done in [pool.submit(warm_up) for warm_up in warm_ups]:
            done.result()
    if not no_yosys:
        try:
            compile_yosys()
        except InputError as error:
            raise click.ClickException(str(error)) from None


def read_settings() -> Settings:
    """The environment's settings, or a plain refusal."""
    try:
        return Settings.from_environment()
    except SettingError as error:
        raise click.ClickException(str(error)) from None


def _network_address() -> str | None:
    running = {name for name, state in psutil.net_if_stats().items() if state.isup}
    cards = (card for name, card in psutil.net_if_addrs().items() if name in running)
    addresses = (entry.address for card in cards for entry in card if entry.family.name == "AF_INET")
    return next((address for address in addresses if not address.startswith(("127.", "169.254."))), None)
