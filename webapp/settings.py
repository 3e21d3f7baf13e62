"""Everything an operator can set. Each field is read from the environment as FAULTLAB_<FIELD>."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import platformdirs

from engine.cores import available_cores

MEGABYTE = 2**20
# Variables set by platforms that wipe the disk at every deployment.
_TEMPORARY_DISK_MARKS = (
    "DYNO",
    "RENDER",
    "RAILWAY_ENVIRONMENT",
    "FLY_APP_NAME",
    "K_SERVICE",
    "DOKKU_APP_TYPE",
)


class SettingError(Exception):
    """A setting's value cannot be used."""


@dataclass(frozen=True)
class Settings:
    """The settings, with their defaults. docs/deploy.md explains each."""

    data: Path = field(default_factory=lambda: platformdirs.user_data_path("faultlab", appauthor=False))
    database_url: str = ""
    temporary_disk: bool = False
    public_url: str = ""
    proxies: int = 0
    dask_scheduler: str = ""

    max_request_mb: int = 32
    max_seconds: int = 600
    max_memory_mb: int = 4096
    long_jobs: int = field(default_factory=lambda: max(available_cores(), 3))
    max_queue: int = 256
    max_long_queue: int = 32
    cache_mb: int = 1024
    store_mb: int = 10240

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> Self:
        """The settings that the environment gives, and defaults for the rest."""
        values: dict[str, Any] = {
            setting.name: _parse(name, environment[name], setting.type)
            for setting in fields(cls)
            if environment.get(name := variable_of(setting.name))
        }
        values.setdefault("temporary_disk", any(mark in environment for mark in _TEMPORARY_DISK_MARKS))
        return cls(**values)

    @property
    def database(self) -> str:
        """The URL of the database in use."""
        return self.database_url or f"sqlite:///{self.data / 'faultlab.sqlite3'}"

    @property
    def links_are_temporary(self) -> bool:
        """Whether the links will vanish with the machine's disk."""
        return self.temporary_disk and self.database.startswith("sqlite")


def variable_of(setting: str) -> str:
    """The environment variable that holds a setting."""
    return "DATABASE_URL" if setting == "database_url" else f"FAULTLAB_{setting.upper()}"


def _parse(name: str, text: str, kind: object) -> object:
    if kind is int:
        least = 0 if name in ("FAULTLAB_PROXIES", "FAULTLAB_CACHE_MB", "FAULTLAB_MAX_LONG_QUEUE") else 1
        if not text.isdecimal() or int(text) < least:
            raise SettingError(f"{name} must be a whole number from {least} up, not {text!r}.")
        return int(text)
    if kind is bool:
        if text not in ("0", "1"):
            raise SettingError(f"{name} must be 0 or 1, not {text!r}.")
        return text == "1"
    return Path(text).expanduser().absolute() if kind is Path else text
