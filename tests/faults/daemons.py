"""A Redis and a PostgreSQL of a test's own, on free ports, to stop and start."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.services import free_port, missing, wait_until


class Daemon:
    def __init__(self, url, command, probe, **how):
        self.url, self._command, self._probe = url, command, probe
        self._how = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **how}

    def start(self):
        self._process = subprocess.Popen(self._command, **self._how)
        wait_until(lambda: subprocess.run(self._probe, **self._how).returncode == 0)

    def crash(self):
        """Stop with no chance to save. For PostgreSQL that is SIGQUIT, which also ends its other processes."""
        self._process.send_signal(signal.SIGQUIT if "postgres" in self.url else signal.SIGKILL)
        self._process.wait(60)


@contextmanager
def _running(daemon):
    daemon.start()
    try:
        yield daemon
    finally:
        daemon.crash()


@contextmanager
def own_redis(folder):
    if not (shutil.which("redis-server") and shutil.which("redis-cli")):
        missing("There is no redis-server to restart", "Install it, for example with: apt install redis-server")
    port = str(free_port())
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder]
    with _running(Daemon(f"redis://127.0.0.1:{port}/0", command, ["redis-cli", "-p", port, "ping"])) as redis:
        yield redis


@contextmanager
def own_postgresql():
    initdb = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None) or shutil.which("initdb")
    if not initdb:
        missing("There is no PostgreSQL to restart", "Install it, for example with: apt install postgresql")
    programs, port = Path(initdb).resolve().parent, str(free_port())
    with tempfile.TemporaryDirectory() as folder:
        how = {"cwd": folder, "env": os.environ | {"LC_ALL": "C"}}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(folder, "nobody")
            how["user"] = "nobody"
        create = [initdb, "-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run(create, check=True, stdout=subprocess.DEVNULL, **how)
        command = [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", "", "-F"]
        probe = [programs / "pg_isready", "-h", "127.0.0.1", "-p", port, "-U", "postgres"]
        with _running(Daemon(f"postgresql://postgres@127.0.0.1:{port}/postgres", command, probe, **how)) as server:
            yield server
