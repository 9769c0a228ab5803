"""A Redis, a PostgreSQL, a PgBouncer and an nginx of a test's own, on free ports, to stop and start."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import make_url

from tests.services import free_port, missing, wait_until


class Daemon:
    def __init__(self, url, command, probe, **how):
        self.url, self._command, self._probe = url, command, probe
        self._how = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **how}

    def start(self):
        self._process = subprocess.Popen(self._command, **self._how)
        wait_until(self._answers)

    def _answers(self):
        """The probe is a command, or a port that need only be open."""
        assert self._process.poll() is None, f"{self._command} has ended"
        if isinstance(self._probe, int):
            with socket.socket() as client:
                return client.connect_ex(("127.0.0.1", self._probe)) == 0
        return subprocess.run(self._probe, **self._how).returncode == 0

    def crash(self):
        """Stop with no chance to save. For PostgreSQL that is SIGQUIT, which also ends its other processes."""
        self._process.send_signal(signal.SIGQUIT if Path(self._command[0]).name == "postgres" else signal.SIGKILL)
        self._process.wait(60)


@contextmanager
def _running(daemon):
    daemon.start()
    try:
        yield daemon
    finally:
        daemon.crash()


@contextmanager
def own_redis(folder, *options):
    if not (shutil.which("redis-server") and shutil.which("redis-cli")):
        missing("There is no redis-server to restart", "Install it, for example with: apt install redis-server")
    port = str(free_port())
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder, *options]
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


def _program(name):
    return (
        shutil.which(name)
        or shutil.which(name, path="/usr/sbin")
        or missing(f"There is no {name}", f"Install it, for example with: apt install {name}")
    )


@contextmanager
def own_pgbouncer(database_url):
    """In transaction mode, with two connections that it hands out in turn, so that no client keeps the same one."""
    program, url, port = _program("pgbouncer"), make_url(database_url), free_port()
    password = f"password={url.password}" if url.password else ""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        Path(folder, "pgbouncer.ini").write_text(
            f"[databases]\n* = host={url.host} port={url.port or 5432} user={url.username} {password}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            "pool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\n"
        )
        how = {"cwd": folder} | ({"user": "nobody"} if os.geteuid() == 0 else {})
        pooled = url.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
        with _running(Daemon(pooled, [program, "pgbouncer.ini"], port, **how)) as pgbouncer:
            yield pgbouncer


@contextmanager
def own_nginx(folder, locations):
    program, port = _program("nginx"), free_port()
    temporary = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {} "
        f"http {{ access_log off; {temporary} server {{ listen 127.0.0.1:{port}; {locations} }} }}"
    )
    command = [program, "-p", folder, "-c", "nginx.conf", "-e", "nginx.log"]
    with _running(Daemon(f"http://127.0.0.1:{port}", command, port)) as nginx:
        yield nginx
