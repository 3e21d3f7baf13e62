"""A real PostgreSQL of our own on loopback, in a temporary folder."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.support.needs import program
from tests.support.servers import free_port


class Postgres:
    def __init__(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))
        self._control = program("pg_ctl", *map(str, debian))
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        self._port = free_port()
        self.url = f"postgres://faultlab@127.0.0.1:{self._port}/postgres"

    def __enter__(self):
        self._folder = tempfile.mkdtemp()
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("initdb", "--options", "--username faultlab --auth trust --no-sync")
        self.start()
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self._folder)

    def start(self):
        listen = f"-h 127.0.0.1 -p {self._port} -k {self._folder}"
        self._run("start", "--log", f"{self._folder}/log", "--options", listen)

    def crash(self):
        self._run("stop", "--mode", "immediate", check=False)

    def _run(self, *arguments, check=True):
        command = [self._control, *arguments, "--silent", "--pgdata", f"{self._folder}/data"]
        subprocess.run(command, user=self._user, cwd=self._folder, check=check)
