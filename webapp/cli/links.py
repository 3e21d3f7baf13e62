"""The operator's commands. All are safe while the server runs."""

import re
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import click

from webapp.cli.serve import read_settings
from webapp.cli.terminal import echo


@click.group()
def links() -> None:
    """Back up, restore, move or delete stored links."""


@links.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(file: Path) -> None:
    """Write every link to FILE, a new SQLite database."""
    if file.exists():
        raise click.ClickException(f"{file} exists already. Choose a new name.")
    # An interrupted backup must not look like a whole one.
    partial = file.with_name(f"{file.name}.partial")
    partial.unlink(missing_ok=True)
    count = _copy(_own_database(), f"sqlite:///{partial}")
    partial.rename(file)
    echo(f"Wrote {count:,} links to {file}.")


@links.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def restore(file: Path) -> None:
    """Add the links in the backup FILE to the database."""
    # Opening an older backup migrates it, so a copy is opened.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "backup.sqlite3")
        try:
            with closing(sqlite3.connect(file)) as original, closing(sqlite3.connect(copy)) as duplicate:
                original.execute("SELECT version FROM schema_version")
                original.backup(duplicate)
        except sqlite3.Error as error:
            raise click.ClickException(f"{file} is not a faultlab backup: {error}.") from None
        echo(f"Restored {_copy(f'sqlite:///{copy}', read_settings().database):,} links.")


@links.command()
@click.argument("url")
def copy(url: str) -> None:
    """Add every link to the database at URL, to move there."""
    echo(f"Copied {_copy(_own_database(), url):,} links. Set DATABASE_URL to serve them from there.")


@links.command()
@click.argument("link")
def delete(link: str) -> None:
    """Delete one LINK, given as its address or its id, with its input and result."""
    from webapp.store import Store

    id = re.sub(r"^.*/r/|[/?#].*$", "", link)
    _own_database()
    with _plain_failure():
        store = Store(read_settings())
        with closing(store.database):
            if not store.links.delete(id):
                raise click.ClickException(f"There is no link {id}.")
    echo(f"Deleted {id}.")


def _own_database() -> str:
    """The configured database. A mistyped folder must not pass for an empty one."""
    url = read_settings().database
    if url.startswith("sqlite:///") and not Path(path := url.removeprefix("sqlite:///")).exists():
        raise click.ClickException(f"There is no database at {path}. Set FAULTLAB_DATA or DATABASE_URL.")
    return url


def _copy(source_url: str, target_url: str) -> int:
    from webapp.store.copying import copy_links
    from webapp.store.database import Database

    with _plain_failure(), closing(Database(source_url)) as source, closing(Database(target_url)) as target:
        return copy_links(source, target)


@contextmanager
def _plain_failure() -> Iterator[None]:
    from webapp.store import StoreError

    try:
        yield
    except StoreError as error:
        raise click.ClickException(str(error)) from None
