"""`fluidshop serve` and `fluidshop worker` as child processes, on loopback."""

import argparse
import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self, TypeVar

import httpx
import psutil

T = TypeVar("T")

FLUIDSHOP = (sys.executable, "-m", "app.cli")
# A first start compiles every kernel, perhaps on a busy machine.
START_SECONDS = 900
STOP_SECONDS = 60


class Process:
    """A command that runs in a folder, with its output in a file there. `settings` are named without their prefix."""

    def __init__(self, command: Sequence[str], folder: Path, settings: Mapping[str, object]) -> None:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("FLUIDSHOP_")}
        given = {f"FLUIDSHOP_{name.upper()}": str(value) for name, value in settings.items() if value is not None}
        with tempfile.NamedTemporaryFile(dir=folder, prefix="fluidshop-", suffix=".log", delete=False) as log:
            self.log_path = Path(log.name)
            self.process = subprocess.Popen(
                command, cwd=folder, env=inherited | given, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def pid(self) -> int:
        return self.process.pid

    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    def children(self) -> list[psutil.Process]:
        with contextlib.suppress(psutil.NoSuchProcess):
            return list(psutil.Process(self.pid).children(recursive=True)) if self.process.poll() is None else []
        return []

    def wait_for(self, found: Callable[[], T | None], what: str) -> T:
        deadline = time.monotonic() + START_SECONDS
        while not (result := found()):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"The process never {what}. Its output:\n{self.log()}")
            time.sleep(0.05)
        return result

    def stop(self) -> int:
        """Send SIGTERM, and return the exit status."""
        self.process.terminate()
        try:
            return self.process.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self.kill()
            raise

    def kill(self) -> None:
        """Send SIGKILL to the process, and to none of its children."""
        self.process.kill()
        self.process.wait()


class Server(Process):
    """A server that listens, on a free port unless one is given."""

    def __init__(
        self, folder: Path, settings: Mapping[str, object], port: int = 0, executable: Sequence[str] = FLUIDSHOP
    ) -> None:
        super().__init__([*executable, "serve", "--port", str(port)], folder, settings)
        found = self.wait_for(lambda: re.search(r"Fluidshop is at (http://\S+:(\d+))\s", self.log()), "listened")
        self.url, self.port = found[1], int(found[2])

    def wait_until_ready(self) -> None:
        with httpx.Client(base_url=self.url, timeout=STOP_SECONDS, trust_env=False) as client:
            self.wait_for(lambda: client.get("/readyz").is_success, "got ready")


def add_executable(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fluidshop", type=_executable, default=FLUIDSHOP, help="the executable, if not this checkout")


def _executable(name: str) -> list[str]:
    if not (found := shutil.which(name)):
        raise argparse.ArgumentTypeError(f"{name} is not an executable")
    return [str(Path(found).absolute())]
