"""The two set-ups under load. Each has a database and a queue of its own, and removes only those."""

import tempfile
import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil
from sqlalchemy import create_engine, make_url, text

from benchmarks.service.client import Client, random_instance
from benchmarks.service.processes import FLUIDSHOP, Process, Server

MEGABYTE = 10**6


class Services(NamedTuple):
    """Where the PostgreSQL and Redis of the set-up for many machines are."""

    postgres_url: str
    redis_url: str


class Deployment:
    """A server and its workers: embedded ones, or a Celery worker with one solver for each."""

    def __init__(self, stack: ExitStack, folder: Path, settings: Mapping[str, object], workers: int) -> None:
        self._stack, self._folder, self._settings = stack, folder, settings
        self.database_url, self.workers = str(settings["database_url"]), workers
        self.server = stack.enter_context(Server(folder, {**settings, "workers": workers}))
        self.port = self.server.port
        self.celery_workers = [self._start_worker() for _ in range(workers if "broker_url" in settings else 0)]
        self.server.wait_until_ready()
        self.wait_for_workers()

    def wait_for_workers(self) -> None:
        for worker in self.celery_workers:
            worker.wait_for(lambda: " ready" in worker.log(), "got ready")  # noqa: B023  # called within this turn
        Client(self.port).solve({"instance": random_instance(100), "method": "fifo"})

    def solvers(self) -> list[psutil.Process]:
        """The processes that solve. All are descendants of processes that this deployment started."""
        children = [child for parent in self.celery_workers or [self.server] for child in parent.children()]
        return [child for child in children if _is_solver(child)]

    def kill_and_replace_worker(self, index: int) -> None:
        self.celery_workers[index].kill()
        self.celery_workers[index] = self._start_worker()

    def _start_worker(self) -> Process:
        return self._stack.enter_context(
            Process([*FLUIDSHOP, "worker"], self._folder, {**self._settings, "workers": 1})
        )


@contextmanager
def deployed(services: Services | None, workers: int, settings: Mapping[str, object]) -> Iterator[Deployment]:
    """Run on these services or, with None, on SQLite with the embedded pool."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        storage = {"database_url": f"sqlite:///{folder / 'fluidshop.db'}"}
        if services:
            storage = {
                "database_url": stack.enter_context(_own_database(services.postgres_url)),
                "broker_url": services.redis_url,
                "broker_queue": stack.enter_context(_own_queue(services.redis_url)),
            }
        yield Deployment(stack, folder, {**settings, **storage}, workers)


@contextmanager
def sampling_memory(pid: int, every_seconds: float) -> Iterator[list[float]]:
    """Yield a list that fills with the process's resident megabytes."""
    process, done = psutil.Process(pid), threading.Event()
    samples = [process.memory_info().rss / MEGABYTE]

    def sample() -> None:
        while not done.wait(every_seconds):
            samples.append(process.memory_info().rss / MEGABYTE)

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield samples
    finally:
        done.set()
        thread.join()


def _is_solver(process: psutil.Process) -> bool:
    try:
        command = " ".join(process.cmdline())
    except psutil.Error:
        return False
    return bool(command) and "resource_tracker" not in command


@contextmanager
def _own_database(postgres_url: str) -> Iterator[str]:
    name, url = f"fluidshop_load_{uuid.uuid4().hex}", make_url(postgres_url).set(drivername="postgresql+psycopg")
    engine = create_engine(url, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.execute(text(f"CREATE DATABASE {name}"))
        try:
            yield url.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.execute(text(f"DROP DATABASE {name} WITH (FORCE)"))
    engine.dispose()


@contextmanager
def _own_queue(redis_url: str) -> Iterator[str]:
    from redis import Redis  # only the extra `celery` brings it

    name = f"fluidshop-load-{uuid.uuid4().hex}"
    with Redis.from_url(redis_url) as redis:
        redis.ping()
        try:
            yield name
        finally:
            for key in redis.scan_iter(f"*{name}*"):
                redis.delete(key)
