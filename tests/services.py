"""PostgreSQL and Redis for tests. A test makes a database and a queue of its own, and removes only those.

Where a service is missing the test is skipped, except in CI (`CI=true`), where it fails. TEST_POSTGRES_URL and
TEST_REDIS_URL say where they are, if not on their usual ports.
"""

import os
import socket
import time
import uuid
from contextlib import contextmanager

import pytest
from sqlalchemy import create_engine, exc, make_url

DATABASES = ("sqlite", "postgresql")
POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
REDIS_URL = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0")


def missing(what, remedy):
    message = f"{what}. {remedy}"
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(message, pytrace=False)
    pytest.skip(message)


@contextmanager
def own_database(kind, folder, options=""):
    """Yield the URL of an empty database, as a user would write it."""
    if kind == "sqlite":
        yield f"sqlite:///{folder / 'fluidshop.db'}"
        return
    name, url = f"fluidshop_test_{uuid.uuid4().hex}", make_url(POSTGRES_URL)
    try:
        engine = create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
        connection = engine.connect()
    except (ImportError, exc.OperationalError):
        missing(
            "PostgreSQL does not answer",
            "Set TEST_POSTGRES_URL, or start one: "
            "docker run -d -p 127.0.0.1:5432:5432 -e POSTGRES_HOST_AUTH_METHOD=trust postgres:17",
        )
    connection.exec_driver_sql(f"CREATE DATABASE {name} {options}")
    try:
        yield url.set(drivername="postgresql", database=name).render_as_string(hide_password=False)
    finally:
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
        connection.close()
        engine.dispose()


@contextmanager
def own_queue():
    """Yield the settings of a queue that nothing else uses."""
    try:
        from redis import Redis

        redis = Redis.from_url(REDIS_URL)
        redis.ping()
    except Exception:
        missing(
            "Redis does not answer", "Set TEST_REDIS_URL, or start one: docker run -d -p 127.0.0.1:6379:6379 redis:7"
        )
    name = f"fluidshop-test-{uuid.uuid4().hex}"
    try:
        yield {"broker_url": REDIS_URL, "broker_queue": name}
    finally:
        for key in redis.scan_iter(f"{name}:*"):
            redis.delete(key)
        redis.close()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(found, seconds=180):
    """Return what `found` returns, as soon as that is true."""
    deadline = time.monotonic() + seconds
    while not (result := found()):
        assert time.monotonic() < deadline, f"Waited {seconds} s in vain"
        time.sleep(0.02)
    return result
